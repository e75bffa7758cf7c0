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
  const [explorer, study, setting, budget, parameters, plan, curve] = [
    "explorer", "study", "setting", "budget", "parameters", "plan", "curve",
  ].map((id) => document.getElementById(id));
  const studies = await unpack(explorer.dataset.studies);

  function show() {
    const chosen = studies[study.selectedIndex].settings[setting.selectedIndex];
    parameters.innerHTML = chosen.parameters;
    plan.innerHTML = chosen.plans[budget.selectedIndex];
    curve.innerHTML = chosen.curve;
    curve.querySelector("tbody").rows[budget.selectedIndex].className = "current";
    explorer.dispatchEvent(new CustomEvent("plan", { detail: { setting: chosen, budget: budget.selectedIndex } }));
  }

  offer(study, studies, 0);
  offer(setting, studies[0].settings, Number(explorer.dataset.setting));
  study.onchange = () => {
    offer(setting, studies[study.selectedIndex].settings, 0);
    show();
  };
  setting.onchange = budget.onchange = show;
  study.disabled = setting.disabled = budget.disabled = false;
  show();
}

const ready = explore();
