package leads

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Result is the outcome of the experiment.
type Result struct {
	Tables []Table // one a condition, Clean first
	runs   [][Stages]trial
}

// Table compares the leads under one condition.
type Table struct {
	Condition Condition
	Rows      [Stages]Row
}

// Row compares the leads at one stage.
type Row struct {
	Monopolar, Bipolar Reading
	// T and P are those of the two-sided, one-sample t-test of each run's
	// monopolar Percent less its bipolar one. They are NaN at stage 0.
	T, P float64
}

// Reading is one lead at one stage, averaged over the runs.
type Reading struct {
	Hertz   float64 // the mean frequency over 5-300 Hz
	Percent float64 // the same, over that of its run's stage 0
	Error   float64 // the standard error of Percent
	RMS     float64 // in µV
	Fallen  bool    // Percent is below 100, with p < 0.1
}

// Lower returns the lead that has fallen further, or "" unless p < 0.1.
func (r Row) Lower() Lead {
	switch {
	case !(r.P < significanceLevel):
		return ""
	case r.T < 0:
		return Monopolar
	}
	return Bipolar
}

func (r Row) reading(l Lead) Reading {
	if l == Monopolar {
		return r.Monopolar
	}
	return r.Bipolar
}

// Verdict sums up a lead over the stages.
type Verdict struct {
	Final        Reading
	RSquared     float64 // of a straight line through Percent
	LowerAt      []int   // the stages at which it has fallen further than the other lead
	DetectedFrom int     // the stage from which it stays Fallen; 0 for none
}

// Verdict sums up one lead.
func (t Table) Verdict(l Lead) Verdict {
	v := Verdict{Final: t.Rows[Stages-1].reading(l), LowerAt: []int{}}
	var stages, percents [Stages]float64
	for stage, row := range t.Rows {
		stages[stage], percents[stage] = float64(stage), row.reading(l).Percent
		if row.Lower() == l {
			v.LowerAt = append(v.LowerAt, stage)
		}
		if !row.reading(l).Fallen {
			v.DetectedFrom = 0
		} else if v.DetectedFrom == 0 {
			v.DetectedFrom = stage
		}
	}
	r := stat.Correlation(stages[:], percents[:], nil)
	v.RSquared = r * r
	return v
}

func newResult(runs [][Stages]trial) *Result {
	result := &Result{Tables: make([]Table, len(conditions)), runs: runs}
	n := float64(len(runs))
	for k, condition := range conditions {
		table := &result.Tables[k]
		table.Condition = condition
		for stage := range table.Rows {
			row := &table.Rows[stage]
			var percents [2][]float64
			for l, reading := range [...]*Reading{&row.Monopolar, &row.Bipolar} {
				for run := range runs {
					now, fresh := runs[run][stage].figures[k][l], runs[run][0].figures[k][l]
					percents[l] = append(percents[l], 100*(now.Mean/fresh.Mean))
					reading.Hertz += now.Mean / n
					reading.RMS += now.RMS / n
				}
				mean, deviation := stat.MeanStdDev(percents[l], nil)
				t, p := tTest(percents[l], 100)
				reading.Percent, reading.Error, reading.Fallen = mean, stat.StdErr(deviation, n), t < 0 && p < significanceLevel
			}
			floats.Sub(percents[0], percents[1])
			row.T, row.P = tTest(percents[0], 0)
		}
	}
	return result
}

// tTest tests whether the mean of x is other than the one expected. Without
// scatter in x there is no test, and both results are NaN.
func tTest(x []float64, expected float64) (t, p float64) {
	mean, deviation := stat.MeanStdDev(x, nil)
	if !(deviation > 0) {
		return math.NaN(), math.NaN()
	}
	n := float64(len(x))
	t = (mean - expected) / stat.StdErr(deviation, n)
	return t, 2 * distuv.StudentsT{Sigma: 1, Nu: n - 1}.CDF(-math.Abs(t))
}
