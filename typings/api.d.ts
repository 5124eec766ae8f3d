// The service's models, as `Api.Job` and so on.

export as namespace Api;
export * from "generated/service";
export type {
  Event,
  Family,
  Lot,
  Machine,
  Objective,
  RunningLot,
  Setting,
  State,
  Unstamped,
  WhatIfResult,
} from "./derived";
