// Shows the plan that the address names. choices.py writes the tree of studies, settings and budgets.

const LEVELS = ["study", "setting", "budget"];
const explorer = document.getElementById("explorer");
const tree = JSON.parse(explorer.dataset.choices);
const htmlInSlot = new Map();

async function unpack(base64) {
  const text = atob(base64);
  // Uint8Array.from takes seconds on a large study.
  const bytes = new Uint8Array(text.length).map((_, k) => text.charCodeAt(k));
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).json();
}

// The study, the setting and the budget. From the first that the address fails to name, the best are taken.
function chosenIn(address) {
  const chosen = [];
  let isStale = false;
  for (const level of LEVELS) {
    const parent = chosen.at(-1) ?? tree;
    const named = parent.choices.find((choice) => choice.name === address.get(level));
    isStale ||= address.has(level) && !named;
    chosen.push((!isStale && named) || parent.choices[parent.best]);
  }
  return { chosen, isStale };
}

function namesOf(chosen) {
  return Object.fromEntries(LEVELS.map((level, k) => [level, chosen[k].name]));
}

function fillMenus(chosen) {
  LEVELS.forEach((level, k) => {
    const menu = document.getElementById(level);
    const { choices } = chosen[k - 1] ?? tree;
    if (menu.choices !== choices) menu.replaceChildren(...choices.map((choice) => new Option(choice.label)));
    menu.choices = choices;
    menu.selectedIndex = choices.indexOf(chosen[k]);
    menu.disabled = false;
    menu.parentElement.classList.toggle("single", choices.length === 1);
    menu.onchange = () => {
      const choice = choices[menu.selectedIndex];
      const names = { ...namesOf(chosen), [level]: choice.name };
      if (level === "study") names.setting = choice.choices[choice.best].name;
      go(names);
    };
  });
}

function fillSlots(slots) {
  for (const slot of document.querySelectorAll("[data-slot]")) {
    const html = slots[slot.dataset.slot];
    if (htmlInSlot.get(slot) === html) continue;
    htmlInSlot.set(slot, html);
    const wereOpen = [...slot.querySelectorAll("details")].map((details) => details.open);
    slot.innerHTML = html;
    slot.querySelectorAll("details").forEach((details, k) => (details.open = wereOpen[k]));
    foldTables(slot);
  }
}

function markChosen(names) {
  for (const element of document.querySelectorAll("[data-plan]")) {
    const own = readAddress(element.dataset.plan);
    element.classList.toggle("current", LEVELS.every((level) => own.get(level) === names[level]));
  }
  for (const element of document.querySelectorAll("[data-setting]")) {
    element.classList.toggle("current", element.dataset.setting === names.setting);
  }
}

async function followAddress() {
  const hash = location.hash;
  const { chosen, isStale } = chosenIn(readAddress());
  explorer.ariaBusy = true;
  const contents = await Promise.all(chosen.map((choice) => unpack(choice.content)));
  // The reader has chosen again meanwhile.
  if (hash !== location.hash) return;
  const returnToPlace = keepPlace();
  fillMenus(chosen);
  fillSlots(Object.assign({}, ...contents.map((content) => content.slots)));
  document.getElementById("stale").hidden = !isStale;
  markChosen(namesOf(chosen));
  exploreMaps(contents.at(-1).maps);
  listSections();
  completeLinks();
  returnToPlace();
  showSection();
  explorer.ariaBusy = false;
}

addEventListener("hashchange", followAddress);
// A link to the address that is already shown changes nothing, and so brings no event.
addEventListener("click", (event) => {
  if (event.target.closest("a")?.getAttribute("href") === location.hash) showSection();
});
foldTables(document);
followAddress();
