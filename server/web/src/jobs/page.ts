// The list of jobs, under the server's load.

import { ApiError, messageOf, read } from "../api/client";
import type { Job, Server } from "../api/types";
import { button, emptyState, h, replace, tile, type Child } from "../dom";
import { ago, bytes, count, counted, duration, timeLeft } from "../format";
import { hasEnded, percent, progressBar, stateBadge } from "../state";
import { paced, poll } from "../timing";
import { examine, health } from "./health";

const PAGE_SIZE = 25;
const COLUMNS = ["Job", "Owner", "State", "Progress", "Health", "Started"];

function loadTiles({ load, threads, slurm, storage_bytes: storage }: Server): HTMLElement[] {
  const waiting = load.waiting_chains > 0 && `${counted(load.waiting_chains, "chain")} waiting`;
  const paused = load.paused_jobs > 0 && `${count(load.paused_jobs)} paused`;
  const quota = storage.limit !== null && `of ${bytes(storage.limit)}`;
  const cluster = slurm
    ? [
        tile(
          "Slurm workers",
          `${slurm.running_workers} of ${slurm.max_workers}`,
          slurm.pending_workers > 0 && `${count(slurm.pending_workers)} pending`,
        ),
      ]
    : [];
  return [
    tile("Threads at work", `${load.busy_threads} of ${threads}`, waiting),
    ...cluster,
    tile("Running", counted(load.running_jobs, "job")),
    tile("Queued", counted(load.queued_jobs, "job"), paused),
    tile("Your storage", bytes(storage.used), quota),
  ];
}

function progress(job: Job): Child[] {
  if (job.state === "succeeded") return [duration(job.seconds)];
  if (job.reason) return [h("span.clipped", { title: job.reason }, job.reason)];
  if (hasEnded(job)) return [`Stopped at ${percent(job.progress)}`];
  const words = [percent(job.progress), timeLeft(job.seconds_left)].filter(Boolean).join(" · ");
  return [progressBar(job.progress), h("small", words)];
}

function cells(job: Job): Child[][] {
  const facts = [
    job.job,
    job.prior_only && "prior only",
    job.name && job.model,
    job.data_name?.split("/").at(-1),
  ];
  return [
    [
      h("a.clipped", { href: `#/jobs/${job.job}` }, job.name ?? h("code", job.model)),
      h("small.clipped", facts.filter(Boolean).join(" · ")),
    ],
    [job.owner],
    [stateBadge(job)],
    progress(job),
    [health(job)],
    [h("time", { title: new Date(job.created).toLocaleString() }, ago(job.created))],
  ];
}

/** A job keeps its row, so that the focus stays while the list changes. */
function fillRows(body: HTMLTableSectionElement, jobs: Job[]): void {
  for (const row of [...body.rows]) {
    if (!jobs.some((job) => job.job === row.dataset.job)) row.remove();
  }
  jobs.forEach((job, i) => {
    let row = body.rows[i];
    if (row?.dataset.job !== job.job) {
      const fresh = h("tr", { "data-job": job.job }, ...COLUMNS.map(() => h("td")));
      row = body.insertBefore(fresh, row ?? null);
    }
    const contents = cells(job);
    for (const cell of row.cells) replace(cell, ...(contents[cell.cellIndex] ?? []));
  });
}

export function jobsPage(signal: AbortSignal): HTMLElement {
  document.title = "Jobs · hmcd";
  const tiles = h("dl.tiles", { "aria-label": "The server's load" });
  const body = h("tbody");
  const table = h("table.jobs", h("thead", h("tr", ...COLUMNS.map((t) => h("th", t)))), body);
  const notice = h("div");
  let jobs: Job[] = [];
  let nextToken: string | undefined;
  const tokens: (string | undefined)[] = [];

  const examineAll = paced(0, signal, async () => {
    for (const job of jobs) {
      if (signal.aborted) return;
      if (await examine(job).catch(() => false)) fillRows(body, jobs);
    }
  });
  const load = async (): Promise<void> => {
    const query = { page_size: PAGE_SIZE, page_token: tokens.at(-1) };
    const [server, page] = await Promise.all([
      read<Server>("v1/server", {}, signal),
      read<{ jobs: Job[]; next_page_token?: string }>("v1/jobs", query, signal),
    ]);
    ({ jobs, next_page_token: nextToken } = page);
    replace(tiles, ...loadTiles(server));
    fillRows(body, jobs);
    table.hidden = jobs.length === 0;
    replace(notice, table.hidden && noJobs());
    newer.hidden = tokens.length === 0;
    older.hidden = nextToken === undefined;
    examineAll();
  };
  const refresh = paced(0, signal, () =>
    load().catch((error: unknown) => {
      if (!(error instanceof ApiError)) throw error;
      replace(notice, emptyState("The jobs can't be listed", messageOf(error)));
    }),
  );
  const turn = (change: () => unknown) => (): void => {
    change();
    nextToken = undefined;
    refresh();
  };
  const newer = button(
    "Newer",
    turn(() => tokens.pop()),
  );
  const older = button(
    "Older",
    turn(() => nextToken && tokens.push(nextToken)),
  );
  table.hidden = newer.hidden = older.hidden = true;
  refresh();
  poll(1500, signal, refresh);

  return h(
    "div.page",
    h("div.heading", h("h1", "Jobs"), h("a.button.primary", { href: "#/new" }, "New fit")),
    tiles,
    h("section.card.flush", table, notice),
    h("div.pager", newer, older),
  );
}

function noJobs(): HTMLElement {
  return emptyState(
    "No jobs yet",
    h("p", "Fit a model to a table of your own, or to an example. It takes a few seconds."),
    h("a.button", { href: "#/new" }, "Start a fit"),
    h("p", "Jobs from ", h("code", "hmc"), " and from Python show here too."),
  );
}
