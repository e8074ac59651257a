// Commands to copy. `quoted` follows base/shell.py, and a test holds the two together.

const CONTROL = /[\0-\x1f\x7f]/g;
const hasControl = (text) => text.search(CONTROL) >= 0;
const insideQuotes = (text) => text.replace(/(\\+)(?="|$)/g, "$1$1").replaceAll('"', '""');

function forPosix(text) {
  if (!hasControl(text)) return `'${text.replaceAll("'", "'\\''")}'`;
  return `$'${text.replace(/['!\\\0-\x1f\x7f]/g, (one) => `\\${one.charCodeAt(0).toString(8).padStart(3, "0")}`)}'`;
}

const forCmd = (text) =>
  text.replace(CONTROL, " ").split("%").map((part) => part && `"${insideQuotes(part)}"`).join("^%") || '""';

function forPwsh(text) {
  if (!hasControl(text)) return `'${text.replace(/['\u2018-\u201b]/g, "$&$&")}'`;
  return `"${text.replace(/[$`"\u201c-\u201e]/g, "`$&").replace(CONTROL, (one) => `$([char]${one.charCodeAt(0)})`)}"`;
}

const forPowershell = (text) =>
  forPwsh(/[\s\x1c-\x1f\x85]/.test(text) ? insideQuotes(text) : text.replace(/(\\*)"/g, '$1$1\\"') || '""');

// As one argument.
function quoted(text, shell = report.shell) {
  const bare = shell === "posix" ? /^(?!=)[\w@%+=:,./-]+$/ : /^(--?\w[\w-]*|[\w.][\w:./\\-]*)$/;
  if (bare.test(text)) return text;
  const isInert = text && !/[$`"!%\\\u201c-\u201e\0-\x1f\x7f]/.test(text);
  if (isInert && (shell !== "posix" || text.includes("'"))) return `"${text}"`;
  return { posix: forPosix, cmd: forCmd, powershell: forPowershell, pwsh: forPwsh }[shell](text);
}

// The page knows only the way from its own folder to a file. A whole path works in any folder.
function wholePath(way) {
  if (location.protocol !== "file:") return way;
  const { host, pathname } = new URL(way.split("/").map(encodeURIComponent).join("/"), location.href);
  const path = decodeURIComponent(pathname);
  return host ? `//${host}${path}` : path.replace(/^\/(?=[a-z]:)/i, ""); // on Windows, a share or a drive
}

// The database, or else the file of edges with the flags that read it.
const GRAPH = report.graph.map((word) => (word.way ? wholePath(word.way) : word));
const command = (...words) => ["tcqdb", ...words.flat()].map((word) => quoted(word)).join(" ");

// `otherwise` is what the button says where the browser refuses, as it may in a notebook's frame.
function copyButton(label, textToCopy, otherwise) {
  const button = element("button", {}, label);
  button.onclick = async () => {
    try {
      await navigator.clipboard.writeText(textToCopy());
      button.textContent = "Copied";
    } catch {
      button.textContent = otherwise;
    }
    setTimeout(() => (button.textContent = label), 3000);
  };
  return button;
}

function commandBox(text) {
  const [code, button] = [element("code", {}, text), copyButton("Copy", () => text, "Press Ctrl+C")];
  button.addEventListener("click", () => getSelection().selectAllChildren(code));
  return element("span", { class: "command" }, code, button);
}
