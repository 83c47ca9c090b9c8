"use strict";

// A live page that has stopped updating must say so: old figures would pass for new ones.
document.addEventListener("htmx:afterRequest", (event) => {
  const { successful, failed, xhr } = event.detail;
  const replaced = !successful && !failed && xhr.readyState === XMLHttpRequest.UNSENT;
  if (!replaced) document.getElementById("offline").hidden = Boolean(successful);
});
for (const failure of ["htmx:sendError", "htmx:timeout"]) {
  document.addEventListener(failure, () => { document.getElementById("offline").hidden = false; });
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelector(".error-summary")?.focus();
  document.querySelectorAll("[data-print]").forEach((button) => button.addEventListener("click", () => window.print()));
});

// An email is shown whole, rather than in a box that scrolls.
window.addEventListener("load", () => {
  for (const frame of document.querySelectorAll("iframe.email")) {
    const body = frame.contentDocument?.body;
    if (body) new ResizeObserver(() => { frame.style.height = `${body.scrollHeight + 4}px`; }).observe(body);
  }
});
