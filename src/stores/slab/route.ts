// A chain's route: the word that says which of its rings are in use, and in what order (see ring-chain.ts).
//
// That is the rings from the first up to the last. While a route is `Returning`, the first is a large ring that pushes
// have left, and those from home up to the last come after it. So it may be in the route twice.

import { Route } from '../../layout/words.js';

export function firstOf(route: number): number {
  return (route >> Route.FirstShift) & Route.RingMask;
}

export function lastOf(route: number): number {
  return (route >> Route.LastShift) & Route.RingMask;
}

export function isReturning(route: number): boolean {
  return (route & Route.Returning) !== 0;
}

export function isOneRing(route: number): boolean {
  return firstOf(route) === lastOf(route) && !isReturning(route);
}

export function lowestOf(route: number, home: number): number {
  return isReturning(route) ? home : firstOf(route);
}

export function withoutFirst(route: number, home: number): number {
  const next = isReturning(route) ? home : firstOf(route) + 1;
  return (route & ~(Route.Returning | (Route.RingMask << Route.FirstShift))) | (next << Route.FirstShift);
}

export function withLast(route: number, last: number): number {
  return (route & ~(Route.RingMask << Route.LastShift)) | (last << Route.LastShift) | Route.Opening;
}

/** For a route of one ring. The count of returns keeps the new route from being the same word as an earlier one. */
export function returning(route: number, home: number): number {
  return withLast(route + Route.Return, home) | Route.Returning;
}
