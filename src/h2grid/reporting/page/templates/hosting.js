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

// Each menu has its part of the address.
function followMenus(section) {
  const address = readAddress();
  const menus = Object.fromEntries([...section.querySelectorAll("select")].map((menu) => [menu.name, menu]));
  for (const [name, menu] of Object.entries(menus)) {
    menu.selectedIndex = Math.max(0, [...menu.options].findIndex((option) => option.value === address.get(name)));
    menu.onchange = () => go({ [name]: menu.value });
  }
  return menus;
}

// The buses of one technology and share of curtailment.
function hostedBuses(figures, layer) {
  const numbers = (column) => column.split(" ").map(Number);
  const [capacity, baseline, added] = [layer.capacity, layer.baseline, layer.added].map(numbers);
  const [limit, hour] = [layer.limit, layer.hour].map(numbers);
  return figures.buses.map(([key, title, path], k) => {
    const [limitInWords, limitPath] = figures.limits[limit[k]];
    const compared = figures.builds ? [capacityInWords(baseline[k]), changeInWords(added[k])] : [];
    const texts = [title, capacityInWords(capacity[k]), ...compared, limitInWords, figures.hours[hour[k]]];
    return { key, title, path, capacity: capacity[k], added: added[k], limitPath, texts };
  });
}

// Each bus gets a copy of its class's mark in the legend.
function drawCapacities(figure, buses, measure) {
  for (const legend of figure.querySelectorAll(".shades")) legend.hidden = legend.dataset.measure !== measure;
  const shades = [...figure.querySelector(".shades:not([hidden])").children];
  const marks = figure.querySelector(".capacities");
  const drawn = buses.filter((bus) => bus.path);
  // Marks can overlap, and a change should not hide under a bus that has none.
  drawn.sort((a, b) => Math.abs(a[measure]) - Math.abs(b[measure]));
  marks.replaceChildren(...drawn.map((bus) => {
    const shade = shades.findLast((each) => bus[measure] >= Number(each.dataset.from));
    const mark = shade.querySelector("g").cloneNode(true);
    mark.setAttribute("transform", `translate(${middleOf(bus)}) scale(${marks.dataset.scale})`);
    return mark;
  }));
}

function listCapacities(section, buses) {
  const headings = section.querySelector("thead tr").cells;
  section.querySelector("tbody").replaceChildren(...buses.map((bus) => {
    const row = document.createElement("tr");
    row.dataset.place = bus.key;
    row.append(...bus.texts.map((text, k) => textElement("td", text, headings[k].className)));
    return row;
  }));
  foldTables(section);
}

function exploreHosting(figure, figures, places) {
  const section = figure.closest("section");
  const { technology, curtailment, show } = followMenus(section);
  const measure = show?.value ?? "capacity";
  const layer = figures.layers[technology.selectedIndex][curtailment.selectedIndex];
  const buses = hostedBuses(figures, layer);
  const ranked = [...buses].sort((a, b) => b[measure] - a[measure]);
  section.querySelector(".answer").textContent = layer.answers[measure];
  section.querySelector(".scripted").hidden = false;
  drawCapacities(figure, buses, measure);
  listCapacities(section, ranked);
  const keys = new Set(buses.map((bus) => bus.key));
  const markLimit = (place) => figure.querySelector(".canvas .binding").setAttribute("d", place?.limitPath ?? "");
  new NetworkMap(figure, [...buses, ...places.filter((place) => !keys.has(place.key))], markLimit);
}
