// A rater's items: those behind, and a stock fetched ahead that lasts through an outage.
import { get } from "../lib/api.js";

const STOCK = 60;
const REFILL_BELOW = 40;

export class Queue {
  order = [];
  #items = new Map();
  #states = new Map(); // What this page knows better than the counts it started from.
  #counts = null;
  #refilling = null;
  exhausted = false;

  constructor(campaignId, state) {
    this.fetch = (count) => get(`campaigns/${campaignId}/queue/`, { count, state });
    this.reviewing = state === "skipped";
  }

  /** Returns the index of the first item to do. A few come first, so that the page opens at once. */
  async start() {
    const { items, recent, ...counts } = await this.fetch(3);
    this.#counts = counts;
    this.order = this.reviewing ? [] : recent;
    const first = this.order.length;
    this.#take(items, 3);
    return first;
  }

  #take(items, asked) {
    this.exhausted = items.length < asked;
    for (const item of items.filter(({ id }) => !this.#items.has(id))) {
      this.#items.set(item.id, item);
      if (!this.order.includes(item.id)) this.order.push(item.id);
    }
  }

  /** Fetch ahead of `index` if the stock is low. Resolves whether or not the server answers. */
  refill(index) {
    if (this.order.length - index >= REFILL_BELOW || (this.exhausted && index < this.order.length)) return null;
    this.#refilling ??= this.fetch(STOCK)
      .then(({ items }) => this.#take(items, STOCK), () => {})
      .finally(() => (this.#refilling = null));
    return this.#refilling;
  }

  async at(index) {
    const id = this.order[index];
    if (!this.#items.has(id)) await this.reload(id);
    return this.#items.get(id);
  }

  async reload(id) {
    const fresh = await get(`items/${id}/`);
    this.#items.set(id, { ...fresh, state: this.#items.get(id)?.state ?? fresh.state });
    this.#states.set(id, fresh.state);
  }

  byId = (id) => this.#items.get(id);
  stateOf = (item) => this.#states.get(item.id) ?? item.state;
  setState = (item, state) => this.#states.set(item.id, state);

  get counts() {
    const counts = { ...this.#counts };
    for (const [id, state] of this.#states) {
      counts[this.#items.get(id).state]--;
      counts[state]++;
    }
    return counts;
  }
}
