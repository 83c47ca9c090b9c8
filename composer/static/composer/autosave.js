// Saves the draft on the server as it is typed. Nothing goes into the browser's storage: any draft may turn out to be
// sensitive, and the computer may be shared. While saving fails, the open page holds the words, and is hard to lose.
"use strict";

(() => {
  const PAUSE = 800, LONGEST_UNSAVED = 5000, RETRY = 4000, TIMEOUT = 8000;
  const TROUBLES = {
    offline: "Not saved: the portal cannot be reached. Keep this page open, and it will save when the connection is back.",
    signedOut: "Not saved: you have been signed out. Keep this page open, and it will save once you have signed in.",
    failed: "Not saved: the portal is not answering properly. Keep this page open, and it will try again.",
  };
  const FILES_UNSAVED = "The files that you chose are not saved yet. Press Attach to add them to the draft.";
  const form = document.getElementById("composer");
  const trouble = document.getElementById("trouble");
  const name = crypto.getRandomValues(new BigUint64Array(1))[0].toString();
  let edits = "unsaved" in form.dataset ? 1 : 0;
  let savedEdits = 0, sequence = 0, timer = null, waitingSince = null, submitting = false, passing = false, leaving = false;

  function complain(words, offerSignIn = false) {
    trouble.hidden = !words;
    if (trouble.firstElementChild.textContent !== words) trouble.firstElementChild.textContent = words;
    trouble.lastElementChild.hidden = !offerSignIn;
    if (words) document.getElementById("saved").textContent = "";
  }

  // Signing in again, in another tab, changes the token.
  function renewToken() {
    const cookie = document.cookie.split("; ").find((pair) => pair.startsWith(`${form.dataset.csrfCookie}=`));
    if (cookie) document.querySelectorAll("[name=csrfmiddlewaretoken]").forEach((input) => { input.value = cookie.split("=")[1]; });
  }

  // Files go only with the whole form.
  function hasUnsavedFiles() {
    return form.elements.attachments?.files.length > 0 || form.querySelector("[name=again]:checked") !== null;
  }

  async function ask() {
    renewToken();
    const body = new URLSearchParams([...new FormData(form)].filter(([, value]) => typeof value === "string"));
    body.delete("form_id");
    body.set("window", name);
    body.set("sequence", sequence);
    try {
      const response = await fetch(form.dataset.autosave, { method: "POST", body, redirect: "manual", signal: AbortSignal.timeout(TIMEOUT) });
      if (response.type === "opaqueredirect" || response.status === 403) return { failure: "signedOut" };
      if ([502, 503, 504].includes(response.status)) return { failure: "offline" };
      return await response.json();
    } catch (error) {
      return { failure: error instanceof TypeError ? "offline" : "failed" };
    }
  }

  async function save() {
    clearTimeout(timer);
    waitingSince = null;
    const mine = ++sequence, included = edits;
    const answer = await ask();
    if (mine !== sequence) return answer;
    complain(TROUBLES[answer.failure] ?? answer.trouble ?? "", answer.failure === "signedOut");
    if (answer.failure) saveIn(RETRY);
    if ("reading" in answer) {
      document.getElementById("reading").innerHTML = answer.reading;
      document.getElementById("saved").textContent = hasUnsavedFiles() ? FILES_UNSAVED : answer.status ?? "";
      if (answer.isWhole !== false && !hasUnsavedFiles()) savedEdits = included;
    }
    if (answer.address) {
      form.elements.revision.value = answer.revision;
      if (!leaving) history.replaceState(null, "", answer.address);
    }
    return answer;
  }

  function saveIn(milliseconds) {
    clearTimeout(timer);
    timer = setTimeout(save, milliseconds);
  }

  function noteEdit({ type, target }) {
    if (type === "input" && target.role === "combobox") return;
    edits += 1;
    leaving = false;
    if (hasUnsavedFiles()) document.getElementById("saved").textContent = FILES_UNSAVED;
    waitingSince ??= Date.now();
    saveIn(Date.now() - waitingSince > LONGEST_UNSAVED ? 0 : PAUSE);
  }

  form.addEventListener("input", noteEdit);
  form.addEventListener("change", noteEdit);
  for (const moment of ["online", "focus"]) {
    window.addEventListener(moment, () => { if (!trouble.hidden) save(); });
  }
  if (edits) saveIn(PAUSE);

  // Submitting while offline or signed out would throw the page away. Any other failure must not hold up an alert.
  form.addEventListener("submit", async (event) => {
    // A second tap must post just what the first did, or the portal would not know it for a repeat.
    if (passing || leaving) return;
    event.preventDefault();
    if (submitting) return;
    submitting = true;
    const { failure } = await save();
    submitting = false;
    if (failure === "offline" || failure === "signedOut") return trouble.focus();
    clearTimeout(timer);
    passing = leaving = true;
    form.requestSubmit(event.submitter);
    passing = false;
  });
  document.getElementById("discard")?.addEventListener("submit", () => {
    clearTimeout(timer);
    leaving = true;
  });
  window.addEventListener("pageshow", ({ persisted }) => { if (persisted) leaving = false; });
  window.addEventListener("beforeunload", (event) => {
    if (edits !== savedEdits && !leaving) event.preventDefault();
  });

  // When the sign-in has ended, the live count is told to reload the page, which would lose what is not saved.
  document.addEventListener("htmx:beforeOnLoad", (event) => {
    if (!event.detail.xhr.getResponseHeader("HX-Refresh")) return;
    event.preventDefault();
    document.getElementById("count").textContent = "The preview will show who gets it.";
  });
})();
