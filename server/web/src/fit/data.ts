// The first step of a new fit: choosing a file, and seeing how it is read.

import { messageOf, read, upload } from "../api/client";
import type { DataDescription } from "../api/types";
import { button, field, h, numberInput, prose } from "../dom";
import { bytes, counted } from "../format";
import { percent, progressBar } from "../state";
import { Spell } from "../timing";
import { columnsView } from "./columns";
import { EXAMPLES, type Example } from "./examples";

const MAX_BYTES = 2 ** 31;

interface Listener {
  onChange(): void;
  onExample(example: Example): void;
  onColumn(name: string): void;
}

export class DataStep {
  readonly element: HTMLElement;
  /** Set while there are data that can be read. */
  description: DataDescription | null = null;

  private file: { name: string; hash: string } | null = null;
  private readonly spell: Spell;
  private readonly status = h("div.stack", { "aria-live": "polite" });
  private readonly formatBox: HTMLElement;
  private readonly format = {
    delimiter: h("input", { placeholder: "Detected" }),
    decimal: h("input", { placeholder: "Detected" }),
    encoding: h("input", { placeholder: "Detected" }),
    skip: numberInput("", 0),
    na: h("input", { placeholder: "The usual marks" }),
  };

  private readonly allRows = h("input", { type: "checkbox" });

  constructor(
    private readonly listener: Listener,
    signal: AbortSignal,
  ) {
    this.spell = new Spell(signal);
    const { delimiter, decimal, encoding, skip, na } = this.format;
    this.formatBox = h(
      "details",
      { hidden: "" },
      h("summary", "Read it another way"),
      h(
        "div.fields",
        field("Delimiter", delimiter),
        field("Decimal mark", decimal),
        field("Encoding", encoding),
        field("Lines to skip", skip),
        field("Missing cell", na),
      ),
      h("label", this.allRows, " Keep every row under the header"),
    );
    this.formatBox.addEventListener("change", () => this.work((life) => this.describe(life)));
    const examples = EXAMPLES.map((example) => {
      const label = h("span", h("strong", example.title), h("small", example.credit));
      const choose = (): void => {
        listener.onExample(example);
        this.take(example.file);
      };
      return button(label, choose, ".example");
    });
    this.element = h(
      "section.card.stack",
      h("h2", h("span.step", "1"), "Data"),
      this.dropZone(signal),
      this.status,
      this.formatBox,
      h(
        "div.examples",
        { role: "group", "aria-label": "Examples" },
        h("small", "Or an example"),
        ...examples,
      ),
    );
  }

  /** The keys of a job that say which data it takes. */
  keys(): Record<string, string | boolean> {
    return { data_hash: this.file?.hash ?? "", ...this.reading(), all_rows: this.allRows.checked };
  }

  private reading(): Record<string, string> {
    const given = Object.entries(this.format).filter(([, input]) => input.value !== "");
    const format = Object.fromEntries(given.map(([key, input]) => [key, input.value]));
    return { data_name: this.file?.name ?? "", ...format };
  }

  private dropZone(signal: AbortSignal): HTMLElement {
    const input = h("input.unseen", { type: "file" });
    const zone = h(
      "label.drop",
      input,
      h("strong", "Drop a CSV here, or choose a file"),
      h("small", "Any delimiter or encoding, and gzip too"),
    );
    input.addEventListener("change", () => {
      if (input.files?.[0]) this.take(input.files[0]);
      input.value = "";
    });
    // A file that misses the zone would take the browser away from the page.
    for (const type of ["dragover", "dragleave", "drop"] as const) {
      const follow = (event: DragEvent): void => {
        if (!zone.isConnected || !event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        zone.classList.toggle("over", type === "dragover");
        if (type === "drop" && event.dataTransfer.files[0]) this.take(event.dataTransfer.files[0]);
      };
      document.addEventListener(type, follow, { signal });
    }
    return zone;
  }

  private take(file: File): void {
    this.file = null;
    this.formatBox.hidden = true;
    for (const input of Object.values(this.format)) input.value = "";
    this.allRows.checked = false;
    this.work(async (life) => {
      if (file.size > MAX_BYTES) throw new Error(`The file is over ${bytes(MAX_BYTES)}.`);
      const show = (share: number): void => {
        const words = `Sending ${file.name}: ${percent(share)} of ${bytes(file.size)}`;
        this.status.replaceChildren(h("p.muted", words), progressBar(share, "Upload"));
      };
      show(0);
      this.file = { name: file.name, hash: await upload(file, show, life) };
      this.formatBox.hidden = false;
      await this.describe(life);
    });
  }

  private async describe(life: AbortSignal): Promise<void> {
    if (!this.file) return;
    this.status.replaceChildren(h("p.muted", `Reading ${this.file.name}…`));
    const query = { ...this.reading(), all_rows: String(this.allRows.checked) };
    const data = await read<DataDescription>(`v1/data/${this.file.hash}`, query, life);
    const size = `${counted(data.rows, "row")}, ${counted(data.column_count, "column")}`;
    this.status.replaceChildren(
      h("p", h("strong", this.file.name), " ", h("span.muted", size)),
      columnsView(data, (name) => this.listener.onColumn(name)),
    );
    this.description = data;
    this.listener.onChange();
  }

  private work(task: (life: AbortSignal) => Promise<void>): void {
    this.description = null;
    this.listener.onChange();
    task(this.spell.renew()).catch((error: unknown) => {
      this.status.replaceChildren(h("p.problem", { role: "alert" }, ...prose(messageOf(error))));
    });
  }
}
