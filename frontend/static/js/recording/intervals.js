/** The measured intervals: column, name with an ECG, name without one, and the ICG's counterpart. */
export const INTERVALS = [
  { column: "ao_ms", name: "R-to-AO", withoutEcg: "AO in the beat", icg: { column: "icg_b_avg_ms", name: "ICG R-to-B" } },
  { column: "ac_ms", name: "R-to-AC", withoutEcg: "AC in the beat", icg: { column: "icg_x_avg_ms", name: "ICG R-to-X" } },
  { column: "ivct_ms", name: "IVCT" },
  { column: "lvet_ms", name: "LVET" },
];
