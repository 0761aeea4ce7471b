// Builds elements. Strings become text nodes, so what a user wrote is never parsed as markup.

// element("a.button", {href, onclick}, ...children). Attributes and children that are false, null
// or undefined are left out.
export function element(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name.slice("on".length), value);
    else if (isPresent(value)) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat(Infinity).filter(isPresent));
  return node;
}

function isPresent(value) {
  return value !== false && value !== null && value !== undefined;
}

// Replaces the children of `parent`. Unchanged content is left alone, and the focus stays on the
// control of the same `data-key`, so a live update does not disturb a reader or a keyboard.
export function fill(parent, ...children) {
  const fresh = element("div", {}, children);
  const old = parent.childNodes;
  const isKept = (node, i) => node.isEqualNode(old[i]);
  if (fresh.childNodes.length === old.length && [...fresh.childNodes].every(isKept)) return;
  const key = parent.contains(document.activeElement) && document.activeElement.dataset.key;
  parent.replaceChildren(...fresh.childNodes);
  if (key) parent.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({preventScroll: true});
}

export function card(name, title, tools, ...body) {
  return element(
    `section.card.${name}`,
    {"aria-label": title},
    element("header", {}, element("h2", {}, title), tools),
    body,
  );
}

export function retitle(section, title) {
  section.setAttribute("aria-label", title);
  fill(section.querySelector("h2"), title);
}

export function button(text, onclick, attributes = {}) {
  return element("button", {type: "button", onclick, ...attributes}, text);
}

// A drop-down list of [value, text] pairs.
export function choice(label, options, selected, onchange) {
  const select = element(
    "select",
    {"aria-label": label, onchange: () => onchange(select.value)},
    options.map(([value, text]) => element("option", {value, selected: value === selected}, text)),
  );
  return select;
}

// Hands `content` to the browser as a download.
export function saveFile(name, mediaType, content) {
  const url = URL.createObjectURL(new Blob([content], {type: mediaType}));
  element("a", {href: url, download: name}).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
