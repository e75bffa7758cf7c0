// Draws the map and the table of hosting capacity from the chosen plan's figures. All texts go in as text.

function powerInWords(mw) {
  const [unit, perMw] = mw < 1 ? ["kW", 1e3] : mw < 1e4 ? ["MW", 1] : ["GW", 1e-3];
  return `${(mw * perMw).toLocaleString("en-GB", { maximumSignificantDigits: 3 })} ${unit}`;
}

function capacityInWords(mw) {
  return mw === Infinity ? "no limit" : powerInWords(mw);
}

function changeInWords(mw) {
  if (mw === 0) return "no change";
  if (Math.abs(mw) === Infinity) return mw > 0 ? "lifts the limit" : "sets a limit";
  return (mw > 0 ? "+" : "−") + powerInWords(Math.abs(mw));
}

function textElement(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// The buses of one technology and share of curtailment. `options` has the menu's entry for each bus id.
function hostedBuses(plan, layer, options) {
  const numbers = (column) => column.split(" ").map(Number);
  const [capacity, baseline, added] = [layer.capacity, layer.baseline, layer.added].map(numbers);
  const [limit, hour] = [layer.limit, layer.hour].map(numbers);
  return plan.buses.split(" ").map((id, k) => {
    const option = options.get(id);
    const [limitInWords, limitPath] = plan.limits[limit[k]];
    const figures = [capacityInWords(capacity[k]), capacityInWords(baseline[k]), changeInWords(added[k])];
    return {
      id,
      title: option.text,
      point: option.dataset.point && numbers(option.dataset.point),
      capacity: capacity[k],
      added: added[k],
      limitPath,
      texts: [...figures, limitInWords, plan.hours[hour[k]]],
    };
  });
}

// The buses nearest to the pointer, which are several if they hide each other. It is empty far from any bus.
function busesAt(event, canvas, buses) {
  const [reachPixels, samePlacePixels] = [30, 3];
  const toScreen = canvas.getScreenCTM();
  const drawn = buses.filter((bus) => bus.point);
  const places = drawn.map((bus) => new DOMPoint(...bus.point).matrixTransform(toScreen));
  const distances = places.map((place) => Math.hypot(place.x - event.clientX, place.y - event.clientY));
  const least = Math.min(reachPixels, ...distances);
  const near = [...drawn.keys()].filter((k) => distances[k] <= least + samePlacePixels);
  return near.sort((a, b) => distances[a] - distances[b]).map((k) => drawn[k]);
}

function exploreHosting() {
  const part = (name) => document.getElementById(`hosting-${name}`);
  const [technology, share, measure, busMenu, map] = ["technology", "share", "measure", "bus", "map"].map(part);
  const canvas = map.querySelector(".canvas");
  const table = part("table").querySelector("tbody");
  const options = new Map([...busMenu.options].map((option) => [option.value, option]));
  let plan, buses, chosen, tapped;

  // Each bus gets a copy of its class's mark in the legend.
  function drawMarks() {
    for (const legend of map.querySelectorAll(".shades")) legend.hidden = legend.dataset.measure !== measure.value;
    const shades = [...map.querySelector(".shades:not([hidden])").children];
    const drawn = buses.filter((bus) => bus.point);
    // Marks can overlap, and a change should not hide under a bus that has none.
    drawn.sort((a, b) => Math.abs(a[measure.value]) - Math.abs(b[measure.value]));
    for (const bus of drawn) {
      const shade = shades.findLast((each) => bus[measure.value] >= Number(each.dataset.from));
      bus.mark = shade.querySelector("g").cloneNode(true);
      bus.mark.setAttribute("transform", `translate(${bus.point}) scale(${part("marks").dataset.scale})`);
    }
    part("marks").replaceChildren(...drawn.map((bus) => bus.mark));
  }

  function fillTable() {
    for (const bus of buses) {
      bus.row = document.createElement("tr");
      bus.row.append(...[bus.title, ...bus.texts].map((text) => textElement("td", text)));
    }
    table.replaceChildren(...buses.map((bus) => bus.row));
  }

  function describe(bus) {
    busMenu.value = bus.id;
    part("chosen").querySelectorAll("td").forEach((cell, k) => (cell.textContent = bus.texts[k]));
    part("binding").setAttribute("d", bus.limitPath);
    part("front").replaceChildren(bus.mark?.cloneNode(true) ?? "");
    part("ring").style.display = bus.point ? "" : "none";
    part("ring").setAttribute("transform", `translate(${bus.point ?? 0})`);
  }

  function choose(bus) {
    chosen?.row.classList.remove("current");
    chosen = bus;
    chosen.row.classList.add("current");
    describe(chosen);
  }

  function showLayer() {
    const layer = plan.layers[technology.selectedIndex][share.selectedIndex];
    buses = hostedBuses(plan, layer, options).sort((a, b) => b[measure.value] - a[measure.value]);
    const ids = new Set(buses.map((bus) => bus.id));
    for (const [id, option] of options) option.disabled = !ids.has(id);
    part("answer").textContent = layer.answers[measure.value];
    drawMarks();
    fillTable();
    choose(buses.find((bus) => bus.id === chosen?.id) ?? buses.find((bus) => bus.capacity < Infinity) ?? buses[0]);
  }

  function showPlan(event) {
    plan = event.detail.hosting;
    part("plan").textContent = plan.name;
    part("basis").textContent = plan.basis;
    part("warnings").replaceChildren(...plan.warnings.map((text) => textElement("p", text, "warning")));
    part("circuits").setAttribute("d", plan.circuits);
    part("planned").setAttribute("d", plan.planned);
    part("planned-key").hidden = !plan.planned;
    part("view").hidden = false;
    showLayer();
  }

  document.getElementById("explorer").addEventListener("plan", showPlan);
  technology.onchange = share.onchange = measure.onchange = showLayer;
  busMenu.onchange = () => choose(buses.find((bus) => bus.id === busMenu.value));
  canvas.onpointermove = (event) => describe(busesAt(event, canvas, buses)[0] ?? chosen);
  canvas.onpointerleave = () => describe(chosen);
  canvas.onclick = (event) => {
    const near = busesAt(event, canvas, buses);
    if (!near.length) return;
    // Only a second tap on the same place goes on to the next bus there.
    const isRepeat = tapped === near[0];
    tapped = near[0];
    choose(near[isRepeat ? (near.indexOf(chosen) + 1) % near.length : 0]);
  };
  map.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[event.key];
    if (!step || event.altKey || event.metaKey) return;
    event.preventDefault();
    choose(buses.at((buses.indexOf(chosen) + step) % buses.length));
  };
  table.onclick = (event) => {
    const row = event.target.closest("tr");
    if (!row) return;
    choose(buses[row.sectionRowIndex]);
    canvas.scrollIntoView({ block: "nearest" });
  };
}

exploreHosting();
