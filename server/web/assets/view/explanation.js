// What the planner says of an experiment. The words are the server's.
import {element} from "./dom.js";

// "Widest gap" for PICK_REASON_WIDEST_GAP; undefined for an unspecified value.
export function wordsOf(name, prefix) {
  if (typeof name !== "string" || name.endsWith("UNSPECIFIED")) return undefined;
  const words = name.slice(prefix.length).replaceAll("_", " ");
  return words[0] + words.slice(1).toLowerCase();
}

// The message closes with the findings, for clients that show nothing else.
export function messageWithoutFindings({message, findings}) {
  return findings.reduce((text, finding) => text.replace(` ${finding.message}`, ""), message);
}

export function findingList({findings}) {
  return findings.map(({kind, message}) =>
    element(
      "p.finding",
      {},
      element("b", {}, `${wordsOf(kind, "FINDING_KIND_") ?? "Finding"}. `),
      withWholeFlags(message),
    ),
  );
}

// A browser would break the line after the dashes of "(--accuracy 1%)".
export function withWholeFlags(text) {
  return text
    .split(/(\(--[^)]*\))/)
    .map((part, i) => (i % 2 === 1 ? element("span.setting", {}, part) : part));
}

// The contents of a <details>, with the criteria that are not met first.
export function criteriaList({criteria}) {
  if (criteria.length === 0) return [];
  const met = criteria.filter((criterion) => criterion.met);
  const unmet = criteria.filter((criterion) => !criterion.met);
  return [
    element(
      "summary",
      {"data-key": "criteria"},
      `${met.length} of ${criteria.length} criteria for convergence are met`,
    ),
    element(
      "ul",
      {},
      [...unmet, ...met].map((criterion) =>
        element(
          criterion.met ? "li.met" : "li",
          {title: criterion.name},
          element("b", {}, criterion.met ? "Met" : "Not met"),
          criterion.message,
        ),
      ),
    ),
  ];
}
