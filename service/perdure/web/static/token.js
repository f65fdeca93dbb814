// The API token. It lives in this tab's storage and travels only in a header.

// Several services may be mounted on one origin.
const KEY = `perdure-token:${location.pathname}`;
const [form, input, refused, signOut] = ["sign-in", "token", "token-refused", "sign-out"].map(
  (id) => document.getElementById(id),
);
let asking = null;

export const currentToken = () => sessionStorage.getItem(KEY) ?? "";

/** Resolves once the user has typed a token. All refused requests share one prompt. */
export function askForToken() {
  asking ??= new Promise((resolve) => {
    const main = document.querySelector("main");
    const show = (prompt) => {
      form.hidden = !prompt;
      main.hidden = signOut.hidden = prompt;
    };
    refused.hidden = !currentToken();
    sessionStorage.removeItem(KEY);
    show(true);
    input.focus();
    form.onsubmit = (event) => {
      event.preventDefault();
      sessionStorage.setItem(KEY, input.value.trim());
      form.reset();
      show(false);
      main.querySelector("h1")?.focus();
      asking = null;
      resolve();
    };
  });
  return asking;
}

signOut.hidden = !currentToken();
signOut.addEventListener("click", () => {
  sessionStorage.removeItem(KEY);
  location.reload();
});
