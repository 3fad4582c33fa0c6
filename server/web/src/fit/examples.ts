import cbpp from "../../../../examples/data/cbpp.csv";
import sleepstudy from "../../../../examples/data/sleepstudy.csv";
import warpbreaks from "../../../../examples/data/warpbreaks.csv";

export interface Example {
  title: string;
  credit: string;
  file: File;
  formula: string;
  family: string;
}

export const EXAMPLES: Example[] = [
  {
    title: "Breaks in yarn",
    credit: "Linear · Tippett 1950",
    file: new File([warpbreaks], "warpbreaks.csv"),
    formula: "breaks ~ wool * tension",
    family: "gaussian",
  },
  {
    title: "Sleep and reaction time",
    credit: "Varying slopes · Belenky et al. 2003",
    file: new File([sleepstudy], "sleepstudy.csv"),
    formula: "Reaction ~ Days + (Days | Subject)",
    family: "gaussian",
  },
  {
    title: "Disease in cattle herds",
    credit: "Binomial, by herd · Lesnoff et al. 2004",
    file: new File([cbpp], "cbpp.csv"),
    formula: "cbind(incidence, size - incidence) ~ factor(period) + (1 | herd)",
    family: "binomial",
  },
];
