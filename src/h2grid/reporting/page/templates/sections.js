// The links to the sections, and the reader's place among them.

function listSections() {
  const links = [...document.querySelectorAll("[data-menu]")].map((section) => {
    const link = textElement("a", section.dataset.menu);
    link.href = `#${section.id}`;
    return link;
  });
  document.querySelector("nav").replaceChildren(...links);
}

// Returns a function that scrolls back to the section in view, once another plan has changed the page's length.
function keepPlace() {
  const top = (element) => element.getBoundingClientRect().top;
  const sections = [...document.querySelectorAll("section[id]")];
  const section = sections.findLast((each) => top(each) < innerHeight / 2);
  if (!section || scrollY === 0) return () => {};
  const before = top(section);
  return () => {
    const same = document.getElementById(section.id);
    if (same) scrollBy(0, top(same) - before);
  };
}

function showSection() {
  const section = document.getElementById(readAddress().get("section"));
  if (!section) return;
  section.closest("details")?.setAttribute("open", "");
  section.scrollIntoView();
  // The Tab key then goes on from here.
  section.tabIndex = -1;
  section.focus({ preventScroll: true });
}

// Paper cannot be unfolded, so a plan's details are open while the page is printed.
addEventListener("beforeprint", () => {
  const closed = explorer.querySelectorAll("details:not([open])");
  for (const details of closed) details.open = true;
  addEventListener("afterprint", () => closed.forEach((details) => (details.open = false)), { once: true });
});

// What is scrolled to must not end up under the menus, whose height depends on the screen.
new ResizeObserver(([bar]) => {
  document.documentElement.style.scrollPaddingTop = `${bar.target.offsetHeight + 8}px`;
}).observe(document.getElementById("menus"));
