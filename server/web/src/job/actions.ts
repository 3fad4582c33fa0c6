// The buttons that act on a job.

import { attempt, messageOf, read, request, requestId } from "../api/client";
import type { Job, Server } from "../api/types";
import { button, field, h, numberInput } from "../dom";
import { hasEnded } from "../state";
import { showDialog } from "./dialog";

export class Actions {
  readonly element: HTMLElement;
  private job: Job | null = null;
  private visitor: Server | null = null;
  private readonly cancel = this.button("Cancel", (job) => this.stop(job));
  private readonly forOwner = [
    this.cancel,
    this.button("Extend", (job) => this.extend(job)),
    this.button("Share", (job) => this.share(job)),
    this.button("Delete", (job) => this.remove(job)),
  ];

  constructor(
    private readonly onChange: (job: Job) => void,
    private readonly signal: AbortSignal,
  ) {
    const download = this.button("Download", (job) => this.download(job));
    this.element = h(
      "div.buttons",
      ...this.forOwner.slice(0, 3),
      download,
      ...this.forOwner.slice(3),
    );
    const greet = async (): Promise<void> => {
      this.visitor = await read<Server>("v1/server", {}, signal);
      if (this.job) this.show(this.job);
    };
    attempt(greet());
  }

  show(job: Job): void {
    this.job = job;
    const mayChange = this.visitor?.administrator === true || this.visitor?.user === job.owner;
    for (const element of this.forOwner) {
      element.hidden = !mayChange || (element === this.cancel && hasEnded(job));
    }
  }

  private button(label: string, act: (job: Job) => void): HTMLButtonElement {
    return button(label, () => this.job && act(this.job));
  }

  private async change(job: Job, verb: string, body: object): Promise<void> {
    this.onChange(await request<Job>("POST", `v1/jobs/${job.job}/${verb}`, { body }));
  }

  /** It needs no question: the draws are kept, and the job can be extended. */
  private stop(job: Job): void {
    this.change(job, "cancel", {}).catch((error: unknown) => {
      showDialog({ title: "The job isn't cancelled", body: [messageOf(error)] }, this.signal);
    });
  }

  private extend(job: Job): void {
    const draws = numberInput(1000);
    draws.required = true;
    const request_id = requestId();
    const hint = "The chains go on where they stopped, with no new warm-up.";
    const run = (): Promise<void> => this.change(job, "extend", { draws: draws.value, request_id });
    const body = [field("More draws for each chain", draws, hint)];
    showDialog({ title: "Extend", body, action: { label: "Extend", run } }, this.signal);
  }

  private share(job: Job): void {
    const readers = h("input", { value: job.readers.join(", "), autocapitalize: "off" });
    const run = (): Promise<void> => {
      const add = readers.value.split(/[\s,]+/).filter(Boolean);
      return this.change(job, "share", {
        add: add.filter((user) => !job.readers.includes(user)),
        remove: job.readers.filter((user) => !add.includes(user)),
      });
    };
    const address = h("input", {
      readonly: "",
      value: new URL(`#/jobs/${job.job}`, location.href).href,
    });
    address.addEventListener("focus", () => address.select());
    const body = [
      field(
        "Readers",
        readers,
        "Users of this server, between commas. They can see the job and its data, and change nothing.",
      ),
      field("Their link", address, "For anyone else, download the report."),
    ];
    showDialog({ title: "Share", body, action: { label: "Save", run } }, this.signal);
  }

  private download(job: Job): void {
    const file = (path: string, name: string, title: string, hint: string): HTMLElement => {
      const link = { href: `v1/jobs/${job.job}/${path}`, download: job.job + name };
      return h("a.button.example", link, h("span", h("strong", title), h("small", hint)));
    };
    const body = [
      file("draws.csv", "-draws.csv", "Draws", "CSV, with a column for each parameter"),
      file("summary", "-summary.json", "Summary", "JSON, as from hmc summary --json"),
      file("report.html", ".html", "Report", "This page as one file, which opens offline"),
    ];
    showDialog({ title: "Download", body }, this.signal);
  }

  private remove(job: Job): void {
    const run = async (): Promise<void> => {
      await request("DELETE", `v1/jobs/${job.job}`);
      location.hash = "#/";
    };
    const body = [
      h("p", "Its draws go for good, and so do its data, unless another job has them."),
    ];
    const action = { label: "Delete", run, dangerous: true };
    showDialog({ title: `Delete job ${job.job}?`, body, action }, this.signal);
  }
}
