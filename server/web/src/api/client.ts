import { sleep } from "../timing";

type Value = string | number | boolean;
export type Query = Record<string, Value | readonly Value[] | undefined>;

/** Tells of the connection, by the events "lost", "found" and "signed-out". */
export const link = new EventTarget();

export class ApiError extends Error {
  /** `status` is 0 if no answer came. */
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }

  get isPassing(): boolean {
    return this.status === 0 || this.status >= 502;
  }
}

export function messageOf(error: unknown): string {
  const text = error instanceof Error ? error.message : String(error);
  // A first word with a dot or a digit may be a file's name.
  return text.replace(/^[a-z](?=[a-z']* )/, (letter) => letter.toUpperCase());
}

/** For work whose failure the page has already heard of by `link`, or will try again. */
export function attempt(work: Promise<unknown>): void {
  work.catch((error: unknown) => {
    if (!(error instanceof ApiError)) throw error;
  });
}

/** A seed may have more digits than a number holds, so it stays text. */
export function parse(json: string): unknown {
  return JSON.parse(json.replaceAll(/"seed":(\d{16,}),"rows_used"/g, '"seed":"$1","rows_used"'));
}

export function address(path: string, query: Query = {}): string {
  const pairs = Object.entries(query).flatMap(([key, value]) =>
    [value ?? []].flat().map((item) => [key, String(item)]),
  );
  return pairs.length > 0 ? `${path}?${new URLSearchParams(pairs).toString()}` : path;
}

function outcome(status: number, text: string): unknown {
  const error = new ApiError(status, "the server doesn't answer");
  link.dispatchEvent(new Event(error.isPassing ? "lost" : "found"));
  if (status === 401) link.dispatchEvent(new Event("signed-out"));
  if (status >= 200 && status < 300) return text === "" ? null : parse(text);
  if (text.startsWith('{"error"')) {
    error.message = (parse(text) as { error: { message: string } }).error.message;
  }
  throw error;
}

interface Options {
  query?: Query;
  body?: object;
  token?: string;
}

export async function request<T>(method: string, path: string, options: Options = {}): Promise<T> {
  const { query, body, token } = options;
  let status = 0;
  let text = "";
  try {
    const response = await fetch(address(path, query), {
      method,
      body: body ? JSON.stringify(body) : null,
      headers: token ? { Authorization: `Bearer ${encodeURIComponent(token)}` } : {},
    });
    text = await response.text();
    status = response.status;
  } catch {
    // No answer came.
  }
  return outcome(status, text) as T;
}

/** Asks until the server answers. Once `signal` has aborted, it never ends. */
export async function read<T>(path: string, query: Query, signal: AbortSignal): Promise<T> {
  for (;;) {
    try {
      const answer = await request<T>("GET", path, { query });
      if (!signal.aborted) return answer;
    } catch (error) {
      if (!signal.aborted && !(error instanceof ApiError && error.isPassing)) throw error;
    }
    await sleep(1000, signal);
  }
}

/** Makes a request safe to repeat. `crypto.randomUUID` is only for pages with TLS. */
export function requestId(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}

/** Returns the data's hash. `fetch` would tell nothing of its progress. */
export async function upload(
  file: Blob,
  onProgress: (share: number) => void,
  signal: AbortSignal,
): Promise<string> {
  const sending = new XMLHttpRequest();
  sending.upload.addEventListener("progress", (event) => onProgress(event.loaded / event.total));
  signal.addEventListener("abort", () => sending.abort());
  await new Promise((resolve) => {
    sending.onload = sending.onerror = resolve;
    sending.open("POST", "v1/data");
    sending.send(file);
  });
  return (outcome(sending.status, sending.responseText) as { data_hash: string }).data_hash;
}
