package table

import (
	"slices"

	"github.com/myobit/myobit/host/recording/internal/timing"
)

// findRepeats decides whether a line that equals the one before it is a sample
// written twice. It could also be a signal that stands still while a rounded time
// or a packet's number does. So the lines must be all that repeats a time or a
// count, and some signal must change in most other rows. It returns the heads of
// the columns, without those lines if so.
func (t *table) findRepeats(stamps, signals []int) (map[int][]float64, error) {
	heads, line, err := t.heads(stamps)
	if err != nil || line == 0 || len(stamps)+len(signals) < 2 {
		return heads, err
	}
	t.repeats = true
	all := slices.Concat(stamps, signals[:min(len(signals), 16)])
	single, _, err := t.heads(all)
	stamp := slices.IndexFunc(stamps, func(i int) bool {
		_, isTime := t.timeUnit(i)
		_, even := timing.Even(single[i])
		return changing(single[i]) > 0.99 && (isTime || even || t.counts(i, single[i]) || t.rises(i, single[i]))
	})
	t.repeats = stamp >= 0 && slices.ContainsFunc(all[stamp+1:], func(i int) bool { return changing(single[i]) > 0.5 && !slices.IsSorted(single[i]) })
	if !t.repeats {
		return heads, err
	}
	t.options.Warnings.Add("line %d repeats the line before it, with its time or count; all such lines were left out", line)
	return single, err
}

// changing returns the share of values that differ from the one before.
func changing(values []float64) float64 {
	return float64(len(slices.Compact(slices.Clone(values)))-1) / float64(max(len(values)-1, 1))
}
