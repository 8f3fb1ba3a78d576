// A chain's route: the word that says which of its rings are in use, and in what order (see ring-chain.ts).
//
// That is the rings from the first up to the last. While a route is `Returning`, the first is a large ring that still
// has records, and those from home up to the last come after it.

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

/** In the order of their records. */
export function ringsOf(route: number, home: number): number[] {
  const rings = [firstOf(route)];
  for (let at = afterFirst(route, home); at <= lastOf(route); at++) if (at !== rings[0]) rings.push(at);
  return rings;
}

/** The ring that would follow the last. It may be past the largest. */
export function afterLast(route: number): number {
  const next = lastOf(route) + 1;
  return next === firstOf(route) ? next + 1 : next;
}

export function withoutFirst(route: number, home: number): number {
  return (
    (route & ~(Route.Returning | (Route.RingMask << Route.FirstShift))) | (afterFirst(route, home) << Route.FirstShift)
  );
}

export function withLast(route: number, last: number): number {
  return (route & ~(Route.RingMask << Route.LastShift)) | (last << Route.LastShift) | Route.Opening;
}

/** For a route of one ring. The count of returns keeps the new route from being the same word as an earlier one. */
export function returning(route: number, home: number): number {
  return withLast(route + Route.Return, home) | Route.Returning;
}

function afterFirst(route: number, home: number): number {
  return isReturning(route) ? home : firstOf(route) + 1;
}
