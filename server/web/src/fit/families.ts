// The choice of a family: one for all responses, or one for each.

import { attempt, read } from "../api/client";
import { button, field, h, select } from "../dom";

export class FamilyChoice {
  readonly element: HTMLElement;
  private names: string[] = [];
  private readonly listed: Promise<void>;
  private readonly first = select([]);
  private readonly further: HTMLSelectElement[] = [];
  private readonly fields = h("div.fields", field("Family", this.first));
  private readonly more = button("Add one for another response", () => this.add(), ".link");
  private readonly fewer = button("Remove", () => this.remove(), ".link");

  constructor(
    private readonly onChange: () => void,
    signal: AbortSignal,
  ) {
    this.listed = read<{ families: { name: string }[] }>("v1/families", {}, signal).then(
      ({ families }) => {
        this.names = families.map(({ name }) => name);
        this.first.append(...this.names.map((name) => new Option(name)));
      },
    );
    attempt(this.listed);
    this.fewer.hidden = true;
    this.element = h("div.families", this.fields, h("div.fields", this.more, this.fewer));
  }

  values(): string[] {
    return [this.first, ...this.further].map(({ value }) => value);
  }

  /** One for all responses. */
  choose(name: string): void {
    this.keep(0);
    attempt(
      this.listed.then(() => {
        this.first.value = name;
        this.onChange();
      }),
    );
  }

  private add(): void {
    const added = select(this.names);
    this.further.push(added);
    this.fields.append(field(`Family of response ${this.further.length + 1}`, added));
    this.fewer.hidden = false;
    added.focus();
    this.onChange();
  }

  private remove(): void {
    this.keep(this.further.length - 1);
    if (this.fewer.hidden) this.more.focus();
    this.onChange();
  }

  private keep(count: number): void {
    for (const choice of this.further.splice(count)) choice.parentElement?.remove();
    this.fewer.hidden = count === 0;
  }
}
