import createClient from "openapi-fetch";
import type { components, paths } from "./schema.js";

type Schemas = components["schemas"];

const client = createClient<paths>({ baseUrl: "http://127.0.0.1:8000" });
const region: Schemas["Region"] = { axes: [{ name: "depth", min: 0, max: 10 }] };
const model: Schemas["Model"] = { covariance: { ranges: [3] } };

export async function plan(size: number): Promise<number[][]> {
  const { data, error } = await client.POST("/optimize", {
    params: { query: { wait: 60 } },
    body: { region, model, criterion: "imspe", search: { type: "points", size } },
  });
  if (error) throw new Error(error.errors.map((fault) => fault.detail).join(" "));
  const design = data.result?.design;
  return design?.type === "points" ? design.points : [];
}

export async function likelihood(id: string): Promise<number | undefined> {
  const { data } = await client.GET("/jobs/{id}", { params: { path: { id } } });
  return data?.kind === "fit" ? data.result?.log_likelihood : undefined;
}

// @ts-expect-error A grid has levels, not points.
export const wrong: Schemas["CriteriaRequest"]["design"] = { type: "grid", points: [[1]] };
