// Numbers for people to read, as `hmc` writes them.

/** Null if it is undefined. */
export type Figure = number | null;

export function fixed(value: Figure, decimals: number): string {
  return value === null ? "-" : value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "");
}

export function count(value: number): string {
  return Math.round(value).toLocaleString("en");
}

export function counted(value: number, noun: string): string {
  return `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
}

export function brief(value: Figure, digits = 3): string {
  if (value === null) return "-";
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size === 0 || (size >= 1e-4 && size < 1e7) ? String(rounded) : rounded.toExponential();
}

export function duration(seconds: number): string {
  if (seconds < 9.95) return `${fixed(seconds, seconds < 0.0095 ? 3 : seconds < 0.995 ? 2 : 1)} s`;
  const whole = Math.round(seconds);
  const minutes = Math.floor(whole / 60);
  if (whole < 60) return `${whole} s`;
  if (minutes < 60) return `${minutes} min ${whole % 60} s`;
  if (minutes < 48 * 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return counted(Math.round(minutes / 1440), "day");
}

export function timeLeft(seconds: Figure): string {
  if (seconds === null) return "";
  if (seconds < 100) return `${Math.ceil(seconds)} s left`;
  return `${seconds < 3600 ? `${Math.round(seconds / 60)} min` : duration(seconds)} left`;
}

export function bytes(size: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(size, 1)) / 10), 4);
  const unit = ["B", "KiB", "MiB", "GiB", "TiB"][power] ?? "";
  return `${fixed(size / 1024 ** power, power > 0 ? 1 : 0)} ${unit}`;
}

export function ago(time: string): string {
  const minutes = Math.floor((Date.now() - Date.parse(time)) / 60_000);
  if (minutes < 1) return "just now";
  if (minutes < 60) return `${minutes} min ago`;
  if (minutes < 24 * 60) return `${Math.floor(minutes / 60)} h ago`;
  return new Date(time).toLocaleDateString(undefined, { dateStyle: "medium" });
}
