// Swaps in the fragments of the chosen study, setting and budget. They were rendered and escaped beforehand.
"use strict";

async function unpack(base64) {
  const text = atob(base64);
  // Uint8Array.from takes seconds on a large study.
  const bytes = new Uint8Array(text.length).map((_, k) => text.charCodeAt(k));
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).json();
}

function offer(select, entries, chosen) {
  select.replaceChildren(...entries.map((entry) => new Option(entry.label)));
  select.selectedIndex = chosen;
}

async function explore() {
  const [explorer, study, setting, budget] = ["explorer", "study", "setting", "budget"].map((id) =>
    document.getElementById(id));
  const studies = await unpack(explorer.dataset.studies);
  const opening = explorer.dataset.opening.split(" ").map(Number);

  function show() {
    const ownStudy = studies[study.selectedIndex];
    const ownSetting = ownStudy.settings[setting.selectedIndex];
    const plan = ownSetting.plans[budget.selectedIndex];
    const slots = { ...ownStudy.slots, ...ownSetting.slots, ...plan.slots };
    for (const slot of document.querySelectorAll("[data-slot]")) slot.innerHTML = slots[slot.dataset.slot];
    document.querySelector("#curve tbody").rows[budget.selectedIndex].className = "current";
    explorer.dispatchEvent(new CustomEvent("plan", { detail: plan }));
  }

  offer(study, studies, opening[0]);
  offer(setting, studies[opening[0]].settings, opening[1]);
  offer(budget, studies[0].settings[0].plans, opening[2]);
  study.onchange = () => {
    offer(setting, studies[study.selectedIndex].settings, 0);
    show();
  };
  setting.onchange = budget.onchange = show;
  study.disabled = setting.disabled = budget.disabled = false;
  show();
}

const ready = explore();
