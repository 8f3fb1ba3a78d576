/** A broken promise. `check` names the promise, and `site` the expression at fault if there is one. */
export class Violation extends Error {
  constructor(check, message, site) {
    super(`${check}: ${message}`);
    this.check = check;
    this.site = site;
  }
}
