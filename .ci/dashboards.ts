// .ci/dashboards appends a call of `check` for each dashboard, so that an unknown key or value is a type error.

import type { Dashboard, FieldConfig, Panel, RowPanel } from "@grafana/schema";
import type * as BarGauge from "@grafana/schema/dist/esm/raw/composable/bargauge/panelcfg/x/BarGaugePanelCfg_types.gen";
import type * as Stat from "@grafana/schema/dist/esm/raw/composable/stat/panelcfg/x/StatPanelCfg_types.gen";
import type * as Timeline from "@grafana/schema/dist/esm/raw/composable/statetimeline/panelcfg/x/StateTimelinePanelCfg_types.gen";
import type * as Series from "@grafana/schema/dist/esm/raw/composable/timeseries/panelcfg/x/TimeSeriesPanelCfg_types.gen";

// JSON holds the values of enums, and Grafana fills in the defaults of what is left out.
type Json<T> = T extends string
  ? `${T}`
  : T extends (infer Item)[]
    ? Json<Item>[]
    : T extends object
      ? { [Key in keyof T]?: Json<T[Key]> }
      : T;

type PanelOf<Type, Options, Custom = never> = Json<Omit<Panel, "type" | "options" | "fieldConfig">> & {
  type: Type;
  options?: Json<Options>;
  fieldConfig?: Json<Omit<NonNullable<Panel["fieldConfig"]>, "defaults">> & {
    defaults?: Json<Omit<FieldConfig, "custom">> & { custom?: Json<Custom> };
  };
};

type KnownPanel =
  | PanelOf<"bargauge", BarGauge.Options>
  | PanelOf<"stat", Stat.Options>
  | PanelOf<"state-timeline", Timeline.Options, Timeline.FieldConfig>
  | PanelOf<"timeseries", Series.Options, Series.FieldConfig>
  | (Json<Omit<RowPanel, "type" | "panels">> & { type: "row"; panels?: KnownPanel[] });

declare function check(dashboard: Json<Omit<Dashboard, "panels">> & { panels: KnownPanel[] }): void;
