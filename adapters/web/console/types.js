// What the daemon sends. See adapters/web/status.py and views.py, and /api/openapi.json.

/** @typedef {"front" | "back"} Side */
/** @typedef {"pass" | "fail" | "unjudged"} Verdict */

/**
 * @typedef {object} Alarm
 * @property {number} seq
 * @property {string} id
 * @property {string} event
 * @property {boolean} active
 * @property {boolean} acknowledged
 * @property {"alarm" | "warning"} severity
 * @property {?string} job
 * @property {?Side} side
 * @property {?number} sheet
 * @property {string} time
 * @property {string} cause
 * @property {string} fault
 * @property {?string} ink
 * @property {string[]} [inks]
 * @property {number[]} zones
 * @property {string[]} rules
 * @property {?number} value
 * @property {?number} limit
 * @property {string} message
 * @property {?Advice} advice
 * @property {?number} sheets_to_limit
 * @property {?string} by
 * @property {?string} shelved_until
 * @property {?string} [reason]
 * @property {boolean} [everywhere]
 */

/**
 * @typedef {object} Advice
 * @property {Record<string, number>} [ink_change_percent]
 * @property {Record<string, number>} [unreported_percent]
 * @property {number} [duct_change_percent]
 * @property {number} [wait_sheets]
 * @property {Record<string, Advice>} [by_ink]
 * @property {Record<string, number>} [density]
 * @property {boolean} [mendable]
 * @property {string} [remedy]
 * @property {{add_percent: Record<string, number>, extender_percent: number, mendable: boolean}} [recipe]
 */

/** @typedef {{serial: number, sheets: number[], by: ?string, verdict: Verdict}} Signature */
/** @typedef {{press: string, job: ?string, next_job: ?string, stopped: boolean, ok_sheets: Partial<Record<Side, Signature>>, alarms: Alarm[], zones_in_use: ?Record<string, string>}} State */
/** @typedef {{ink: ?string, rule: string, cause: string}} Gap */
/** @typedef {{gaps: Gap[]}} Coverage */
/** @typedef {{reason: ?string, reason_code: ?string, verdict: Verdict, sheet: number, unread: number, coverage: Coverage, notes: string[]}} Outcome */
/** @typedef {Outcome & {still_out: StillOut[], age: number, stale: boolean, speed: ?number, correlation: ?{name: string, age_days: number}}} Latest */
/** @typedef {{state: State, sides: Partial<Record<Side, Latest>>, age: ?number}} Status */
/** @typedef {{edition: string, role: "operator" | "viewer", locked: boolean, presses: string[]}} Hello */

/** @typedef {{rule: string, ink: ?string, axis: ?string, row: number, zone: number, value: number, limit: number, limit_text: string, breached: boolean, informative: boolean}} Check */
/** @typedef {{ink: string, colour: ?string}} Ink */
/** @typedef {{ink_change_percent: number, density: ?number, de00_left: number, mendable: boolean}} Move */
/** @typedef {{zone: number, row: ?number, solid: ?Check, tint: ?Check, darker: boolean, advice: ?Move}} Zone */
/** @typedef {{make_ready: boolean, inks: (Ink & {density: ?number, zones: Zone[], in_use: number[], advised: ?Record<string, number>, wait: ?number})[]}} KeysView */
/** @typedef {{inks: (Ink & {de00: ?number, ctv: ?number})[]}} TrendsView */
/** @typedef {{zone: number, inks: Record<string, number>, colour: ?string, breached: boolean, in_use: boolean}} Swatch */
/** @typedef {{patches: Swatch[]}} StripView */
/** @typedef {{nominal: number, aim: number, mean: number, least: number, most: number, worst: ?Check}} Step */
/** @typedef {{method: ?string, inks: (Ink & {steps: Step[]})[]}} ToneView */

/** @typedef {{colour: ?string, L: ?number, a: ?number, b: ?number, density: ?number, ctv: ?number, spectrum?: [number, ?number][]}} Colour */
/** @typedef {{sheet: number, kind: string, zone: number, inks: Record<string, number>, own: Colour, reference: ?Colour, de00: ?number, checks: Check[], advice: ?Move}} Patch */
/** @typedef {{result: Outcome & {job: string, side: Side}, sheets: number[], partial: boolean, condition: string, inks: Ink[], checks: Check[], offered: number, starved_zones: Record<string, number[]>, zones_proposed: Record<string, string>, stray_zones: number[], moving_inks: string[]}} Deviations */

/** @typedef {{rule: string, ink: ?string, axis: ?string, zones: number[], everywhere: boolean, value: number, limit: number}} StillOut */
/** @typedef {{inks: Record<string, number>, role: string, lab: number[], aim: ?number[], colour: ?string, tolerance: ?number[][], breached: boolean, trap: ?number, trap_aim: ?number}} LikePatches */
/** @typedef {{condition: string, make_ready: boolean, inks: (Ink & {zones: {zone: number, density: ?number, target: ?number}[]})[], colours: LikePatches[]}} ColourView */
/** @typedef {{conditions: string[], tolerances: string[], strips: {name: string, patches: number, slots: string[]}[], correlations: string[], jobs: string[], colour_libraries: string[], has_logo: boolean}} Choices */

/** @typedef {{point: number, sheet: number, event: string, severity?: string, ink?: string}} Mark */
/** @typedef {{step: number, sheet: number[], time: number[], inks: Record<string, Record<string, (?number)[]>>, marks: Mark[]}} Trend */
/** @typedef {{id: number, press: string, job: string, first_time: string, last_time: string, sheets: number, production: number, production_passed: number}} Run */

export {};
