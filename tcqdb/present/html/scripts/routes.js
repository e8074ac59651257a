// Addresses such as #episode=6 and #vertex=A17, which can be sent on and which the back button knows.

const address = (kind, id) => `#${kind}=${encodeURIComponent(id)}`;
const router = { pages: {}, home: null };
const opened = []; // every address so far
let currentAddress = null;

function parsed(hash) {
  const [, kind, id] = /^#(\w+)=(.*)$/s.exec(hash.length > 1 ? hash : router.home) ?? [];
  if (!Object.hasOwn(router.pages, kind)) return [];
  try {
    return [kind, decodeURIComponent(id)];
  } catch {
    return [kind, id]; // typed by hand, with a bare %
  }
}

function showWrongAddress(hash) {
  const forms = Object.keys(router.pages).map((kind) => `#${kind}=ID`);
  showSheet("No such address", element("p", {}, `This page has nothing at ${hash}. Its addresses are ${joined(forms)}.`));
}

function showAddress(hash) {
  const [kind, id] = parsed(hash);
  const wanted = kind ? address(kind, id) : hash;
  if (wanted === currentAddress) return;
  currentAddress = wanted;
  opened.push(wanted);
  hideTip();
  pause();
  byId("detail").hidden = !kind && hash.length <= 1; // a page without a home has nothing open
  if (kind) router.pages[kind](id);
  else showWrongAddress(hash);
  for (const one of document.querySelectorAll("[data-address]")) {
    one.setAttribute("aria-current", one.dataset.address === currentAddress);
  }
}

function go(to) {
  location.hash = to;
  showAddress(to);
  turnToDetail();
}

// Opens the address that is so many places after the one which was open last. Returns its place.
function stepAlong(addresses, by) {
  const place = addresses.indexOf(opened.findLast((one) => addresses.includes(one))) + by;
  if (addresses[place]) go(addresses[place]);
  return place;
}

function turnToDetail() {
  byId("detail").focus({ preventScroll: true });
  scrollBy(0, byId("detail").getBoundingClientRect().top - 8);
}

const linkButton = () =>
  copyButton("Copy link", () => location.href.split("#")[0] + currentAddress, "Copy the address bar");

// Shows anything but a network below the lists.
function showSheet(title, ...parts) {
  [byId("group").hidden, byId("sheet").hidden] = [true, false];
  const heading = element("h2", { id: "sheet-title" }, title);
  fill(byId("sheet"), element("div", { class: "heading" }, heading, linkButton()), parts);
}

// `pages` has a function of an id for each kind of address.
function startRoutes(pages, home) {
  Object.assign(router, { pages, home });
  addEventListener("hashchange", () => {
    const before = currentAddress;
    showAddress(location.hash);
    if (location.hash && currentAddress !== before) turnToDetail();
  });
  // In a notebook's frame, a plain link would lead to the notebook's own address.
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[href^='#']");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(link.getAttribute("href"));
  });
  showAddress(location.hash);
  if (location.hash) turnToDetail();
}

// Keys that work anywhere but in a field.
function onKeys(actions) {
  document.addEventListener("keydown", (event) => {
    const isTyping = event.target.matches("input:not([type=range], [type=checkbox]), select");
    if (isTyping || event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(actions, event.key)) return;
    event.preventDefault();
    actions[event.key]();
  });
}
