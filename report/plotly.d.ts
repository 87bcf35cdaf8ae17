// The part of plotly that the reports and the service's page use.

interface Plot extends Element {
  on(event: "plotly_relayout", listener: (changes: Record<string, number>) => void): void;
  on(
    event: "plotly_hover",
    listener: (event: { points: { customdata?: number[] }[] }) => void,
  ): void;
  on(event: "plotly_unhover", listener: () => void): void;
}

declare const Plotly: {
  newPlot(target: Element, data: object[], layout: object, config: object): Promise<Plot>;
  relayout(target: Element, changes: object): Promise<unknown>;
  restyle(target: Element, changes: object, traces?: number[]): Promise<unknown>;
};
