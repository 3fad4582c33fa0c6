// Makes elements. Strings become text nodes, so no user's text is ever read as markup.

export type Child = Node | string | null | undefined | false;
type Attributes = Record<string, string | number>;
type Tags = HTMLElementTagNameMap;
type Tag<Spec> = Spec extends `${infer Name}.${string}` ? Name : Spec;
type ElementOf<Spec> = Tag<Spec> extends keyof Tags ? Tags[Tag<Spec>] : never;

function fill(element: Element, parts: (Attributes | Child)[]): void {
  for (const part of parts) {
    if (part instanceof Node || typeof part === "string") {
      element.append(part);
    } else if (part) {
      for (const [name, value] of Object.entries(part)) element.setAttribute(name, String(value));
    }
  }
}

/** `spec` is a tag with any classes: "button.primary". */
export function h<Spec extends string>(
  spec: Spec,
  ...parts: (Attributes | Child)[]
): ElementOf<Spec> {
  const [tag = "", ...classes] = spec.split(".");
  const element = document.createElement(tag);
  if (classes.length > 0) element.classList.add(...classes);
  fill(element, parts);
  return element as ElementOf<Spec>;
}

export function svg(tag: string, ...parts: (Attributes | Child)[]): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  fill(element, parts);
  return element;
}

/** Leaves alone what is right already, and so keeps the focus and any selected text. */
export function replace(parent: Element, ...children: Child[]): void {
  const next = parent.cloneNode() as Element;
  fill(next, children);
  if (!next.isEqualNode(parent)) parent.replaceChildren(...next.childNodes);
}

export function button(label: Child, onClick: () => void, classes = ""): HTMLButtonElement {
  const element = h("button", { type: "button", class: classes.replaceAll(".", " ") }, label);
  element.addEventListener("click", onClick);
  return element;
}

/** It can't be sent again until `submit` has ended. */
export function form(submit: () => Promise<void>, ...children: Child[]): HTMLFormElement {
  const element = h("form", ...children);
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    void submit().finally(() => (element.ariaBusy = null));
  });
  return element;
}

export function field(label: string, input: HTMLElement, hint?: string): HTMLElement {
  return h("label.field", h("span", label), input, hint && h("small", hint));
}

export function select(options: readonly string[], chosen?: string): HTMLSelectElement {
  return h("select", ...options.map((text) => new Option(text, text, false, text === chosen)));
}

export function numberInput(value: number | "", least = 1): HTMLInputElement {
  return h("input", { type: "number", min: least, value });
}

export function emptyState(title: string, ...children: Child[]): HTMLElement {
  return h("div.empty", h("strong", title), ...children);
}

export function tile(label: string, value: Child, detail?: Child): HTMLElement {
  return h("div.tile", h("dt", label), h("dd", h("strong", value), detail && h("small", detail)));
}

/** A message of the server's, with its options and commands set as code. */
export function prose(text: string): Child[] {
  const parts = text.split(/(`[^`]+`|(?<=^|\s)--[a-z][a-z-]*(?: \d+(?:\.\d+)?)?)/);
  return parts.map((part, i) => (i % 2 ? h("code", part.replaceAll("`", "")) : part));
}
