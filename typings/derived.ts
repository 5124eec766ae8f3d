// What the schemas of the models leave open or unnamed.

import type * as Models from "generated/service";

export type Event = Models.EventList[number];
export type Objective = NonNullable<Models.Result["objective"]>;
export type RunningLot = Models.Lots["running"][number];

/** The fields of both kinds. Those that only one has are optional. */
type EitherKind<A, B> = Pick<A | B, keyof (A | B)> & Partial<Omit<A, keyof B> & Omit<B, keyof A>>;

/** A request may give a time as a clock time. Once it is read, it is a number. */
type AsRead<T> = {
  [Field in keyof T]: number extends T[Field] ? Exclude<T[Field], string> : AsRead<T[Field]>;
};

export type Family = EitherKind<Models.LithographyFamily, Models.DiffusionFamily>;
export type Machine = AsRead<EitherKind<Models.LithographyMachine, Models.DiffusionMachine>>;
export type Lot = AsRead<
  Omit<EitherKind<Models.LithographyLot, Models.DiffusionLot>, "family"> &
    Pick<Models.AreaLot, "family" | "route" | "step">
> & { finished?: Record<string, number> };

export interface Setting extends Required<Omit<Models.Setting, "instance" | "objective">> {
  objective: Objective;
  instance: AsRead<Pick<Models.Definition["instance"], "origin" | "horizon">> & {
    kind: Models.Definition["instance"]["kind"];
    time_unit: Models.PlanPart["time_unit"];
    families: Family[];
    machines: Machine[];
    lots: Lot[];
    routes?: Models.Route[];
  };
}

/** An answer has every section, and every field that has a default. */
export type State = { [Name in keyof Models.Sections]-?: NonNullable<Models.Sections[Name]> };
export type WhatIfResult = Models.WhatIfResult &
  Required<Pick<Models.WhatIfResult, "baseline_schedule" | "running" | "baseline_running">>;

/** An event that has no id yet, and perhaps no instant. */
export type Unstamped<E> = E extends Event ? Omit<E, "id" | "at"> & { at?: E["at"] } : never;
