// Keeps a part of the page in step with the board, and runs its clock.

const following = document.getElementById("following");
// The server answers within 25 s even if nothing has changed, so a longer silence is a lost connection.
const SILENCE = 32_000;
let setAt = performance.now();
let asking = new AbortController();

const onClock = (time) => new Date((Number(time) + Number(following.dataset.offset)) * 1000).toISOString().slice(11, 16);

function tick() {
  const { now, speed } = following.dataset;
  const time = Number(now) + ((performance.now() - setAt) / 1000) * Number(speed);
  const say = (node, text) => node.textContent !== text && (node.textContent = text);
  for (const clock of following.querySelectorAll("[data-clock]")) say(clock, onClock(time));
  for (const count of following.querySelectorAll("[data-countdown]")) {
    const left = Math.floor(count.dataset.countdown / 60) - Math.floor(time / 60);
    say(count, left > 60 ? "" : left > 0 ? `in ${left} min` : "now");
  }
}

function sayLost(text) {
  const note = document.getElementById("offline");
  if (text || following.matches(".lost")) Object.assign(note, { hidden: !text, textContent: text });
  following.classList.toggle("lost", Boolean(text));
}

async function ask(after) {
  const signal = AbortSignal.any([asking.signal, AbortSignal.timeout(SILENCE)]);
  const address = new URL(following.dataset.follow, location);
  address.searchParams.set("after", after);
  const reply = await fetch(address, { cache: "no-store", signal });
  if (reply.redirected) return location.reload();
  if ([403, 404].includes(reply.status)) {
    following.replaceChildren();
    sayLost("This board has been withdrawn, so it shows no times.");
    return new Promise(() => {});
  }
  if (!reply.ok) throw new Error(reply.statusText);
  const fresh = document.createElement("template");
  fresh.innerHTML = await reply.text();
  // The heading and the tabs round the part change seldom, and are asked for only then.
  if (following.dataset.frame !== reply.headers.get("X-Frame")) document.body.dispatchEvent(new Event("redraw"));
  for (const name of ["version", "now", "speed", "offset", "frame"]) following.dataset[name] = reply.headers.get(`X-${name}`);
  setAt = performance.now();
  mendChildren(following, fresh.content);
  sayLost("");
  tick();
  following.dispatchEvent(new Event("followed", { bubbles: true }));
}

async function follow() {
  for (let after = following.dataset.version; ; ) {
    try {
      await ask(after);
      after = following.dataset.version;
      // A pause, so that a burst of plans is drawn once.
      await new Promise((done) => setTimeout(done, 250));
    } catch {
      if (!asking.signal.aborted) {
        sayLost(`No connection since ${onClock(following.dataset.now)}. These times may be wrong.`);
        await new Promise((done) => setTimeout(done, 2000));
      }
      [asking, after] = [new AbortController(), "now"];
    }
  }
}

// After an act of this page's own, or a change of its address, the part is asked for at once.
following.addEventListener("refresh", () => asking.abort());
addEventListener("offline", () => sayLost("No connection. These times may be wrong."));
addEventListener("online", () => asking.abort());
setInterval(tick, 250);
tick();
follow();
