// The API key. It lasts as long as the tab, and never appears in an address.

const STORED = "fabsched-key";
const dialog = document.getElementById("key-dialog");
const input = dialog.querySelector("input");
const forget = document.getElementById("forget-key");
let answer = null;

forget.hidden = !sessionStorage.getItem(STORED);
forget.onclick = () => {
  sessionStorage.removeItem(STORED);
  location.reload();
};

export function keyHeaders() {
  const key = sessionStorage.getItem(STORED);
  return key ? { Authorization: `Bearer ${key}` } : {};
}

/** Every call that is refused waits for the same answer. */
export function askForKey(complaint) {
  answer ??= new Promise((resolve) => {
    dialog.querySelector("[role=alert]").textContent = complaint ? `Refused: ${complaint}.` : "";
    dialog.onclose = () => {
      if (!input.validity.valid) return dialog.showModal(); // Nothing can be shown without a key.
      sessionStorage.setItem(STORED, input.value.trim());
      [input.value, forget.hidden, answer] = ["", false, null];
      resolve();
    };
    dialog.showModal();
  });
  return answer;
}
