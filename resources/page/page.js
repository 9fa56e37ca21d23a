"use strict";

function element(tag, text) {
  const node = document.createElement(tag);
  node.textContent = text;
  return node;
}

// A cell is [place, status, reason, sentence, rows], and each text in it is an index into `texts`.
// It returns the explorer's `choices`, and a way to `restore` them.
function explore(root, onChange) {
  const { cells, texts, start, homes } = JSON.parse(root.querySelector("script").textContent);
  const selects = [...root.querySelectorAll("select")];
  const part = (selector) => root.querySelector(selector);

  function show([place, status, reason, sentence, rows]) {
    selects.forEach((select, axis) => (select.selectedIndex = place[axis]));
    part(".moved").hidden = true;
    part(".verdict .status").className = `status ${texts[status]}`;
    part(".verdict .status").textContent = texts[status].replace("_", " ");
    part(".sentence").textContent = texts[sentence];
    part(".reason").textContent = texts[reason];
    part("tbody").replaceChildren(
      ...rows.map((row) => {
        const line = document.createElement("tr");
        line.append(...row.map((text, column) => element(column ? "td" : "th", texts[text])));
        line.firstChild.scope = "row";
        return line;
      }),
    );
  }

  // Not every combination was computed. The control that moved keeps its value, and the others
  // move as little as they can, the first ones least.
  function move(axis) {
    const before = selects.map((select) => select.selectedIndex);
    const home = selects[axis].name === "spec" && homes[selects[axis].value];
    const wanted = selects.map((select, other) =>
      home && select.name === "marginal" ? home[other] : before[other],
    );
    const distance = ([place]) =>
      place.reduce((sum, option, other) => {
        const gap = Math.abs(option - wanted[other]);
        return sum + (gap ? 1000 * 2 ** (place.length - other) + gap : 0);
      }, 0);
    const cell = cells
      .filter(([place]) => place[axis] === wanted[axis])
      .reduce((best, other) => (distance(other) < distance(best) ? other : best));
    show(cell);
    const moved = selects
      .filter((select, other) => select.selectedIndex !== before[other])
      .map((select) => `${select.parentNode.firstChild.data.trim()} is now ${select.value}.`);
    part(".moved").hidden = !moved.length;
    const isWanted = cell[0].every((option, other) => option === wanted[other]);
    const why = isWanted ? "Each spec starts at its own share." : "That combination was not computed.";
    part(".moved").textContent = `${why} ${moved.join(" ")}`;
    onChange();
  }

  selects.forEach((select, axis) => {
    select.disabled = select.length < 2;
    select.addEventListener("change", () => move(axis));
  });
  const usual = cells[start][0];
  const label = (axis, option) => selects[axis].options[option].textContent;
  return {
    choices: () =>
      selects.flatMap((select, axis) =>
        select.selectedIndex === usual[axis] ? [] : [[select.name, select.value]],
      ),
    restore(state) {
      const fits = (option, axis) =>
        label(axis, option) === (state.get(selects[axis].name) ?? label(axis, usual[axis]));
      show(cells.find(([place]) => place.every(fits)) ?? cells[start]);
    },
  };
}

// The address holds all that is shown: `#place?tables=spec&fp=3%`. The choices are those of the
// study that the place is in, so that a link, Back and a reload all show the same.
function control(study) {
  const chooser = study.querySelector("select.spec");
  const panels = [...study.querySelectorAll("[data-spec]")];
  const root = study.querySelector(".explorer");
  const explorer = root && explore(root, () => record(root));
  const usual = chooser?.value;

  function address(id) {
    const state = new URLSearchParams(explorer?.choices());
    const spec = document.getElementById(id).closest("[data-spec]")?.dataset.spec ?? chooser?.value;
    if (spec !== usual) state.set("tables", spec);
    return `#${id}${state.size ? `?${state}` : ""}`;
  }

  function record(part) {
    history.pushState(null, "", address(part.closest("section").id));
    restore(true);
  }

  function restore(isCurrent = false) {
    const [id, query] = location.hash.slice(1).split("?");
    const target = document.getElementById(id);
    const state = new URLSearchParams(study.contains(target) ? query : "");
    if (!isCurrent) explorer?.restore(state);
    const asked = (study.contains(target) && target.closest("[data-spec]")?.dataset.spec) || state.get("tables");
    if (chooser) chooser.value = panels.some((panel) => panel.dataset.spec === asked) ? asked : usual;
    for (const panel of panels) panel.hidden = panel.dataset.spec !== chooser.value;
    for (const link of study.querySelectorAll('a[href^="#"]')) {
      link.dataset.id ??= link.getAttribute("href").slice(1);
      link.setAttribute("href", address(link.dataset.id));
    }
    return study.contains(target) ? target : null;
  }

  function arrive() {
    const target = restore();
    if (target?.matches("details")) target.open = true;
    target?.scrollIntoView();
  }

  if (chooser) {
    chooser.closest(".controls").hidden = panels.length < 2;
    chooser.addEventListener("change", () => record(chooser));
  }
  addEventListener("hashchange", arrive);
  addEventListener("pageshow", arrive);
  arrive();
}

document.querySelectorAll("article").forEach(control);

for (const link of document.querySelectorAll("a.picture")) {
  link.href = link.closest("figure").querySelector("img").src;
  link.hidden = false;
}

for (const image of document.images) {
  image.addEventListener("click", () => image.classList.toggle("large"));
}

let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  for (const details of folded) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of folded) details.open = false;
});
