// A client for online-bci's WebSocket. It needs nothing else: copy it, with bci.d.ts, which documents it.

const SILENCE_MS = 500;
const RETRY_MS = 1000;
const VECTORS = { left: [-1, 0], down: [0, -1], up: [0, 1], right: [1, 0] };
const GONE = "online-bci is not running.\nStart it again. The game will find it.";

export class BciError extends Error {}

export class Bci {
  status = null;
  #url;
  #socket;
  #listeners = new Map();
  #decision = null;
  #decidedMs = -Infinity;
  #sample = 0;
  #asked = 0;

  constructor(url = `${location.origin.replace("http", "ws")}/ws${location.search}`) {
    this.#url = url;
    this.#connect();
  }

  get decision() {
    return performance.now() - this.#decidedMs < SILENCE_MS ? this.#decision : null;
  }

  get classes() {
    const order = (name) => Object.keys(VECTORS).indexOf(this.status.model.directions[name]);
    return (this.status?.model?.classes ?? []).toSorted((a, b) => order(a) - order(b));
  }

  effort(name) {
    const [decision, [x, y] = [0, 0]] = [this.decision, VECTORS[this.status?.model?.directions[name]]];
    return decision ? Math.max(0, x * decision.x + y * decision.y) : 0;
  }

  on(type, listener) {
    const listeners = this.#listeners.get(type) ?? new Set();
    this.#listeners.set(type, listeners.add(listener));
    return () => void listeners.delete(listener);
  }

  next(type, wanted = () => true, { signal } = {}) {
    return this.#await([type], wanted, signal);
  }

  async request(type, fields = {}) {
    if (this.#socket.readyState !== WebSocket.OPEN) throw new BciError(GONE);
    const id = ++this.#asked;
    const text = JSON.stringify({ ...fields, type, id });
    this.#socket.send(text);
    const answer = await this.#await(["reply", "status"], (message) => message.id === id);
    if (answer.ok === false) throw new BciError(answer.error);
    return answer;
  }

  async wait(seconds, { signal } = {}) {
    const { ring, sample_rate } = this.status.source;
    const end = this.#sample + seconds * sample_rate;
    await this.#await(
      ["decision", "status"],
      () => {
        if (this.status.state !== "running" || this.status.source?.ring !== ring) {
          throw new BciError("The signal stopped.\nCheck the amplifier, and try again.");
        }
        return this.#sample >= end;
      },
      signal,
    );
  }

  async cue(name) {
    await this.request("marker", { text: this.markerOf(name) });
  }

  markerOf(name) {
    return ["left", "right", "feet", "hands", "tongue", "rest"].includes(name) ? name : `mental-task:${name}`;
  }

  async ask({ signal } = {}) {
    const { sample } = await this.request("status");
    // A marker is placed by its time, which can be a hop or so before the newest sample.
    const since = sample - this.status.source?.sample_rate / 2;
    const isAnswer = (choice) => choice.marker === "783" && choice.cue_sample >= since;
    return this.#follow(["marker", { text: "783" }], ["choice"], isAnswer, signal);
  }

  async select(options, { onPrompt, signal, ...settings } = {}) {
    const isLast = (message, reply) => {
      if (message.id === reply.selection_id && message.type === "prompt") onPrompt?.(message);
      return message.id === reply.selection_id && message.type === "selection";
    };
    try {
      return await this.#follow(["select", { options, ...settings }], ["prompt", "selection"], isLast, signal);
    } catch (error) {
      if (signal?.aborted) await this.request("cancel_selection").catch(() => {});
      throw error;
    }
  }

  async fit({ onProgress, signal, ...settings } = {}) {
    const last = (await this.request("status")).session.fit;
    // A fit that failed leaves its number to the next.
    const earlier = last ? last.number - (last.verdict ? 0 : 1) : 0;
    const fit = await this.#follow(
      ["fit", settings],
      ["fit"],
      (news) => {
        if (news.number > earlier || !(news.verdict || news.error)) onProgress?.(news);
        return news.number > earlier && (news.verdict || news.error);
      },
      signal,
    );
    if (!fit.verdict) throw new BciError(fit.error);
    return fit;
  }

  /** Send a request, and wait for the last of the messages that it leads to. Some may overtake its reply. */
  async #follow(request, types, isLast, signal) {
    const early = [];
    const stops = types.map((type) => this.on(type, (message) => early.push(message)));
    const reply = await this.request(...request).finally(() => stops.forEach((stop) => stop()));
    const wanted = (message) => isLast(message, reply);
    return early.find(wanted) ?? this.#await(types, wanted, signal);
  }

  #await(types, wanted, signal) {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const end = (settle, value) => {
        for (const stop of stops) stop();
        signal?.removeEventListener("abort", abort);
        settle(value);
      };
      const abort = () => end(reject, signal.reason);
      const hear = (message) => {
        try {
          if (wanted(message)) end(resolve, message);
        } catch (error) {
          end(reject, error);
        }
      };
      const stops = [
        ...types.map((type) => this.on(type, hear)),
        this.on("closed", () => end(reject, new BciError(GONE))),
      ];
      signal?.addEventListener("abort", abort);
    });
  }

  #connect() {
    this.#socket = new WebSocket(this.#url);
    this.#socket.onmessage = ({ data }) => this.#take(JSON.parse(data));
    this.#socket.onclose = () => {
      this.status = null;
      this.#take({ type: "closed" });
      setTimeout(() => this.#connect(), RETRY_MS);
    };
  }

  #take(message) {
    if (message.type === "decision") {
      [this.#decision, this.#decidedMs] = [message, performance.now()];
      this.#sample = message.sample;
    } else if (message.type === "status") {
      // One that was published can arrive after a newer one that was asked for.
      if (!(message.session?.revision < this.status?.session?.revision)) this.status = message;
      if (!this.decision) this.#sample = message.sample;
    }
    for (const listener of [...(this.#listeners.get(message.type) ?? [])]) listener(message);
  }
}
