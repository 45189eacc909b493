// A lesson's numbers, and its pace: each section opens when the student has done with the last.
"use strict";
{
  const { document } = globalThis;
  const { byId, h } = globalThis.kit;
  globalThis.kit.numbers = JSON.parse(byId("numbers").textContent);

  const steps = [...document.querySelectorAll("main > section")];

  const open = (index) => {
    steps[index].hidden = false;
    steps[index - 1]?.querySelector(".onward")?.remove();
    byId("show-all").hidden = index === steps.length - 1;
    byId("next").classList.toggle("primary", index === steps.length - 1);
  };

  const goTo = (index) => {
    if (steps[index].hidden) open(index);
    steps[index].focus({ preventScroll: true });
    steps[index].scrollIntoView();
  };

  steps.forEach((step, index) => {
    step.tabIndex = -1;
    step.hidden = index > 0;
    if (index === steps.length - 1) return;
    const guesses = [...step.querySelectorAll(".guess button")];
    for (const guess of guesses) {
      guess.addEventListener("click", () => {
        for (const one of guesses) one.setAttribute("aria-pressed", one === guess);
        steps[index + 1].querySelector(".guessed")?.remove();
        steps[index + 1].prepend(h("p.guessed", {}, `You guessed: ${guess.textContent.trim()}`));
        goTo(index + 1);
      });
    }
    if (!guesses.length) {
      const words = step.dataset.onward ?? "Continue";
      step.append(h("button.primary.onward", { onclick: () => goTo(index + 1) }, words));
    }
  });

  const openAll = () => steps.forEach((_, index) => open(index));
  byId("show-all").addEventListener("click", () => {
    const next = steps.findIndex((step) => step.hidden);
    openAll();
    goTo(next);
  });
  const followAddress = () => {
    if (location.hash === "#all") openAll();
  };
  addEventListener("hashchange", followAddress);
  followAddress();
}
