"use strict";

// A live page that has stopped updating must say so: old figures would pass for new ones. One part that loads does not
// speak for another that still fails. A part that loads only once never shows anything old.
(() => {
  const failing = new Set();

  function note({ detail: { requestConfig, xhr } }) {
    if (xhr.status === 0 || xhr.status >= 400) failing.add(requestConfig.elt);
    else for (const part of failing) {
      if (part === requestConfig.elt || !part.isConnected || part.getAttribute("hx-trigger") === "load") failing.delete(part);
    }
    document.getElementById("offline").hidden = !failing.size;
  }

  // A request that was given up for a newer one ends in none of these.
  for (const outcome of ["htmx:afterOnLoad", "htmx:sendError", "htmx:timeout"]) document.addEventListener(outcome, note);
})();

document.addEventListener("DOMContentLoaded", () => {
  document.querySelector(".error-summary")?.focus();
  document.querySelectorAll("[data-print]").forEach((button) => button.addEventListener("click", () => window.print()));
});

// An address that ends in a fragment, as after the skip link, takes the focus away again while the page loads.
window.addEventListener("load", () => requestAnimationFrame(() => {
  if (document.activeElement === document.body) document.querySelector(".error-summary")?.focus();
}));

// Left to itself, a link in the summary of errors scrolls the field's label and error out of sight, and puts no focus
// in a group of choices.
document.addEventListener("click", (event) => {
  const link = event.target.closest(".error-summary a");
  const field = link && document.getElementById(link.hash.slice(1))?.closest(".field");
  if (!field) return;
  event.preventDefault();
  for (const fold of document.querySelectorAll("details")) fold.open ||= fold.contains(field);
  field.scrollIntoView();
  (field.querySelector("input:checked") ?? field.querySelector("input:not([type=hidden]), select, textarea")).focus({ preventScroll: true });
});

// An email is shown whole, rather than in a box that scrolls.
window.addEventListener("load", () => {
  for (const frame of document.querySelectorAll("iframe.email")) {
    const body = frame.contentDocument?.body;
    if (body) new ResizeObserver(() => { frame.style.height = `${body.scrollHeight + 4}px`; }).observe(body);
  }
});

// The portal does nothing more for a form whose id it has seen. A page that Back restores is there to be used again.
window.addEventListener("pageshow", ({ persisted }) => {
  if (!persisted) return;
  for (const input of document.querySelectorAll("[name=form_id]")) {
    input.value = [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0")).join("");
  }
});
