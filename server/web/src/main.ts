/*! Includes uPlot: Copyright (c) 2022 Leon Sorokin, under the MIT licence. */
import "uplot/dist/uPlot.min.css";
import "./styles/base.css";
import "./styles/parts.css";
import "./styles/pages.css";

import { parse } from "./api/client";
import { startApp } from "./app";
import { h } from "./dom";
import { jobPage } from "./job/page";
import { SavedSource, type Contents } from "./job/saved_source";
import { topBar } from "./shell";

const contents = document.getElementById("contents")?.textContent;
if (contents === undefined) {
  startApp();
} else {
  const source = new SavedSource(parse(contents) as Contents);
  const page = jobPage(source, location.hash.slice(1), new AbortController().signal);
  document.body.append(topBar(h("span.muted", "Saved report")), h("main", page));
}
