// The shapes that the seasonal jobs share. Only the type check reads this file.

type SeasonalJobName = never;
