// Talking to the server. A request that gets no answer is sent again, which is always safe.
"use strict";
{
  const { document, history } = globalThis;
  const { byId, fill, h, pause } = globalThis.kit;
  const PATIENCE = 30_000;

  class Refusal extends Error {
    constructor(status, reason) {
      super(reason);
      this.status = status;
    }
  }

  // A phone that wakes up may hold a dead connection, and should not wait for it to time out.
  const waiting = new Set();
  const askAgain = () => waiting.forEach((request) => request.abort());
  addEventListener("online", askAgain);
  document.addEventListener("visibilitychange", () => document.hidden || askAgain());

  const attempt = async (secret, path, body) => {
    const request = new AbortController();
    const timer = setTimeout(() => request.abort(), PATIENCE);
    if (!body) waiting.add(request);
    try {
      const response = await fetch(`api/${path}`, {
        method: body ? "POST" : "GET",
        headers: { Authorization: `Bearer ${secret}` },
        body: body && JSON.stringify(body),
        signal: request.signal,
      });
      const content = await response.blob();
      if (response.ok) return content;
      if (response.status >= 500 || (response.status === 429 && path !== "join")) return null;
      throw new Refusal(response.status, JSON.parse(await content.text()).error);
    } catch (error) {
      if (error instanceof Refusal) throw error;
      return null;
    } finally {
      clearTimeout(timer);
      waiting.delete(request);
    }
  };

  const recover = (failures) => {
    if (failures) fill(byId("connection"), "No connection. Trying again…");
    return pause(failures ? 500 + 1000 * Math.random() : 100);
  };

  /** The server's answer as a Blob. It throws a Refusal, and outlasts any other failure. */
  const ask = async (secret, path, body, pathToRetry = path) => {
    try {
      for (let failures = 0;; failures++) {
        const content = await attempt(secret, failures ? pathToRetry : path, body);
        if (content) return content;
        await recover(failures);
      }
    } finally {
      fill(byId("connection"));
    }
  };

  /** Send a change. Whether it was accepted; if not, the page says why. */
  const send = async (secret, path, body) => {
    fill(byId("problem"));
    try {
      await ask(secret, path, body);
      return true;
    } catch (refusal) {
      fill(byId("problem"), refusal.message).scrollIntoView({ block: "nearest" });
      return false;
    }
  };

  // The server says how long is left, since a phone's own clock may be wrong.
  let deadline = null;
  const showTimer = () => {
    const timer = byId("timer");
    timer.hidden = deadline === null;
    if (timer.hidden) return;
    const seconds = Math.max(0, Math.ceil((deadline - performance.now()) / 1000));
    fill(timer, `${seconds} s left`).classList.toggle("urgent", seconds <= 5);
  };
  setInterval(showTimer, 250);

  /** Show each new view of a screen, until the server refuses it. Returns the reason. */
  const watch = async (secret, screen, show, rest = 0) => {
    for (let has = "";;) {
      // A retry names no tag, so that it is answered at once and the notice comes down.
      const answer = await ask(secret, `${screen}?has=${has}`, undefined, screen).catch((no) => no);
      if (answer instanceof Refusal) return answer.message;
      const { tag, view, seconds_left } = JSON.parse(await answer.text());
      deadline = seconds_left === null ? null : performance.now() + 1000 * seconds_left;
      showTimer();
      if (tag !== has) show({ ...view, timed: deadline !== null });
      has = tag;
      await pause(rest);
    }
  };

  /** The part of the address after #, which is then cleared, so that onlookers cannot copy it. */
  const takeFragment = () => {
    const fragment = location.hash.slice(1);
    history.replaceState(null, "", location.pathname);
    return fragment;
  };
  addEventListener("hashchange", () => location.reload());

  /** The key from a teacher's or projector's link. The tab keeps it through a reload. */
  const keyOf = (screen) => {
    const key = takeFragment() || sessionStorage.getItem(screen) || "";
    sessionStorage.setItem(screen, key);
    return key;
  };

  const joinAddress = new URL(".", location.href).href;
  const unreachable = /^(127\.|localhost$|\[::1\])/.test(location.hostname) &&
    ["Phones cannot reach this address. Start the server with ", h("code", {}, "--host"), "."];
  const lossRule =
    "Your loss is the squared error: say 70%, and you lose 0.09 if it rains and 0.49 if not.";

  Object.assign(globalThis.kit, {
    ask,
    joinAddress,
    keyOf,
    lossRule,
    send,
    takeFragment,
    unreachable,
    watch,
  });
}
