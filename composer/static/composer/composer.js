// The conveniences of the composer and of a template's form. Both work without them.
"use strict";

(() => {
  const form = document.querySelector("form[data-paste]");

  // A kind of message sets only the terms that nobody has chosen: those that are empty, or that a kind has set. The form
  // carries their names, so that they are still known after Attach or an error has drawn the page again.
  const defaults = JSON.parse(document.getElementById("category-defaults").textContent);
  const unchosen = new Set(form.elements.unchosen.value.split(" ").filter(Boolean));
  form.addEventListener("change", ({ target }) => {
    unchosen.delete(target.name);
    for (const [name, value] of Object.entries((target.name === "programType" && defaults[target.value]) || {})) {
      const property = name === "acknowledge" ? "checked" : "value";
      if (!unchosen.has(name) && form.elements[name][property] !== "") continue;
      form.elements[name][property] = value;
      unchosen.add(name);
    }
    form.elements.unchosen.value = [...unchosen].join(" ");
  });

  // The plain text goes in at once, as in any paste. If the portal then answers, the formatted text replaces it.
  form.addEventListener("paste", async ({ target: box, clipboardData }) => {
    const html = clipboardData.getData("text/html");
    if (!("formatted" in box.dataset) || !/urn:schemas-microsoft-com|<(table|li|h[1-6]|a|b|strong|sup)[\s>]/i.test(html)) return;
    const start = box.selectionStart;
    const rest = box.value.length - box.selectionEnd;
    await new Promise((pasted) => setTimeout(pasted));
    const before = box.value;
    const body = new URLSearchParams({ html, csrfmiddlewaretoken: form.elements.csrfmiddlewaretoken.value });
    const answer = await fetch(form.dataset.paste, { method: "POST", body, redirect: "error", signal: AbortSignal.timeout(10000) })
      .then((response) => response.json())
      .catch(() => ({}));
    if (!answer.text || box.value !== before) return;
    const end = before.length - rest;
    const [lead] = before.slice(start, end).match(/^\s*/);
    const [trail] = before.slice(start, end).match(/\s?$/);
    const text = lead + answer.text + trail;
    box.setSelectionRange(start, end);
    // Only execCommand keeps Undo working, and it works only where the cursor is.
    if (document.activeElement === box && document.execCommand("insertText", false, text)) return;
    box.setRangeText(text, start, end, "end");
    box.dispatchEvent(new Event("input", { bubbles: true }));
  });

  // Too large a file is refused before it is uploaded.
  form.elements.attachments?.addEventListener("change", ({ target: input }) => {
    const files = [...input.files];
    const large = files.find((file) => file.size > input.dataset.largest);
    const total = files.reduce((sum, file) => sum + file.size, 0);
    const note = document.getElementById("too-large");
    note.hidden = !large && total <= input.dataset.total;
    note.textContent = `${large ? `“${large.name}” is` : "Together, those files are"} too large. Choose again.`;
    if (!note.hidden) input.value = "";
  });
})();
