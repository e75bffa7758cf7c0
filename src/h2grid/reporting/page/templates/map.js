// Lets the reader pick a bus or a branch of a map by pointer, keys, name or a table's row, and shows its values.

// By the map's name. What the reader has set stays when another plan is chosen.
const mapStates = new Map();
const maps = new Map();

class NetworkMap {
  // `places` are those of places.py. `onShow` is told of each place that is pointed at or picked.
  constructor(figure, places, onShow = () => {}) {
    const name = figure.dataset.map;
    if (!mapStates.has(name)) mapStates.set(name, { view: { factor: 1, x: 0, y: 0 } });
    maps.set(name, this);
    Object.assign(this, { figure, places, onShow, state: mapStates.get(name) });
    this.section = figure.closest("section");
    this.canvas = figure.querySelector(".canvas");
    this.zoom = new Zoom(this.canvas, this.state.view, (event) => this.tap(event));
    this.listen();
    this.keepComparing(figure.querySelector(".compare"));
    this.offerNames(figure.querySelector("input[list]"));
    this.pick(this.find(this.state.key));
  }

  find(key) {
    return this.places.find((place) => place.key === key);
  }

  listen() {
    const { canvas } = this;
    const view = canvas.parentElement;
    view.onpointermove = (event) => {
      if (!event.buttons && event.pointerType === "mouse") this.show(this.at(event)[0] ?? this.picked);
    };
    canvas.onpointerleave = () => this.show(this.picked);
    const keys = {
      ArrowRight: () => this.step("bus ", 1),
      ArrowLeft: () => this.step("bus ", -1),
      ArrowDown: () => this.step("branch ", 1),
      ArrowUp: () => this.step("branch ", -1),
      Escape: () => this.pick(undefined),
      "+": () => this.zoomBy(2),
      "=": () => this.zoomBy(2),
      "-": () => this.zoomBy(0.5),
      0: () => this.zoomBy(0),
    };
    canvas.onkeydown = (event) => {
      if (!keys[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      keys[event.key]();
    };
    for (const button of this.figure.querySelectorAll("[data-zoom]")) {
      button.onclick = () => this.zoomBy(Number(button.dataset.zoom));
    }
  }

  keepComparing(checkbox) {
    if (!checkbox) return;
    checkbox.checked = this.state.showsNothingBuilt;
    checkbox.onchange = () => (this.state.showsNothingBuilt = checkbox.checked);
  }

  offerNames(input) {
    // Thousands of options would slow down each change of plan.
    input.onfocus = () => input.list.replaceChildren(...this.places.map((place) => new Option(place.title)));
    input.onchange = () => {
      const text = input.value.trim().toLowerCase();
      if (!text) return;
      const title = (place) => place.title.toLowerCase();
      const found =
        this.places.find((place) => title(place) === text) ??
        this.places.find((place) => [text, `bus ${text}`].includes(place.key.toLowerCase())) ??
        this.places.find((place) => title(place).includes(text));
      this.pick(found);
      if (found) input.value = "";
      else this.write(textElement("span", `No bus or branch has “${input.value}” in its name.`));
    };
  }

  at(event) {
    return placesAt(...this.zoom.inDrawing(event), this.places);
  }

  // A second tap on the same spot goes on to what the first place hides.
  tap(event) {
    const near = this.at(event);
    const isRepeat = this.tapped === near[0];
    this.tapped = near[0];
    this.pick(near[isRepeat ? (near.indexOf(this.picked) + 1) % near.length : 0]);
  }

  step(kind, direction) {
    const own = this.places.filter((place) => place.key.startsWith(kind));
    const from = own.indexOf(this.picked);
    this.pick(own.at(from < 0 ? Math.min(direction, 0) : (from + direction) % own.length));
  }

  zoomBy(ratio) {
    if (this.picked?.path) this.zoom.at(middleOf(this.picked), ratio);
    else this.zoom.by(ratio);
  }

  rowsOf(place) {
    return place ? [...this.section.querySelectorAll(`tr[data-place="${CSS.escape(place.key)}"]`)] : [];
  }

  pick(place) {
    for (const row of this.section.querySelectorAll("tr.picked")) row.classList.remove("picked");
    for (const row of this.rowsOf(place)) row.classList.add("picked");
    this.picked = place;
    this.state.key = place?.key;
    if (place?.path) this.zoom.at(middleOf(place));
    this.show(place);
  }

  show(place) {
    const isDrawn = Boolean(place?.path);
    const [x, y] = isDrawn ? middleOf(place) : [0, 0];
    const ring = this.canvas.querySelector(".ring");
    ring.setAttribute("cx", x);
    ring.setAttribute("cy", y);
    ring.setAttribute("visibility", isDrawn ? "visible" : "hidden");
    this.canvas.querySelector(".halo").setAttribute("d", place?.key.startsWith("branch ") ? place.path : "");
    this.write(...(place ? this.describe(place) : []));
    this.onShow(place);
  }

  // Where a table gives the figures that the map shows, a place's values are those of its row.
  describe(place) {
    const row = this.rowsOf(place).find((each) => each.closest("table").matches(".mapped"));
    const texts = (own) => [...own.cells].slice(1).map((cell) => cell.textContent.trim());
    const headings = row && texts(row.closest("table").rows[0]);
    const values = row ? texts(row).map((text, k) => [headings[k], text]) : place.values;
    const entries = values.filter(([, text]) => text).map(([name, text]) => {
      const entry = textElement("span", `${name}: `);
      entry.append(textElement("b", text));
      return entry;
    });
    return [textElement("strong", place.title), ...entries];
  }

  write(...elements) {
    const values = this.figure.querySelector(".values");
    // If it could shrink again, the page below would jump as the pointer moves.
    if (values.hasChildNodes()) values.style.minHeight = `${values.offsetHeight}px`;
    values.replaceChildren(...elements);
  }
}

function middleOf(place) {
  return curveOf(place.path)(0.5);
}

// A row shows its place on the map of its own section, or else on the plan's.
function showOnMap(body, key) {
  const map = maps.get(body.closest("section")?.querySelector("[data-map]")?.dataset.map ?? "plan");
  map.pick(map.find(key));
  map.figure.querySelector(".view").scrollIntoView({ block: "nearest" });
}

function exploreMaps(plan) {
  const places = plan.places.map(([key, title, path, values]) => ({ key, title, path, values }));
  for (const figure of document.querySelectorAll("[data-map]")) {
    if (figure.dataset.map === "hosting") exploreHosting(figure, plan.hosting, places);
    else new NetworkMap(figure, places);
  }
  for (const body of document.querySelectorAll("tbody")) {
    if (body.querySelector("tr[data-place]")) offerRows(body, (key) => showOnMap(body, key));
  }
}
