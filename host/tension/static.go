package tension

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Point is a steady level and the tension that goes with it.
type Point struct {
	Level   float64 `json:"level"`
	Tension float64 `json:"tension"`
}

const (
	stretch      = 0.5  // s over which a level is taken
	quietShare   = 0.02 // of the levels' range, within which the muscle is at its quietest
	steadyShare  = 0.05 // of the largest tension, by which a steady one may change
	linearShare  = 0.1  // of its top, by which a straight curve may leave its line
	staticPoints = 16
)

// These, like the shares above, are matters of judgement, tried on simulated muscle.
const (
	// floorQuantile stands for the lowest level, so that no dropout sets it.
	floorQuantile = 0.01
	// A rest lies under restShare of the highest level, or it may be a light effort,
	// and lasts shortestRest seconds beyond a stretch, or it may be a passing dip.
	restShare, shortestRest = 0.25, stretch / 2
	// The force may swing swingSlack times as far within a steady stretch as its
	// mean may change, since it ripples.
	swingSlack = 3
	// steadyLevel is steadyShare for the level, which is noisier than the force.
	steadyLevel = 2 * steadyShare
	// A point needs steady steps for pointShare of a stretch. A few can look steady
	// by chance, as at the top of a swing.
	pointShare = 0.5
	// fewestLoaded points with tension tell a line from a curve: one fits any line.
	fewestLoaded = 2
)

// stretches returns the mean level of every stretch, with the force at its end.
// As force lags, that is the force that the level has led to.
func stretches(runs []run, dt float64) (levels, forces []float64) {
	n := int(math.Round(stretch / dt))
	for _, r := range runs {
		for k := n; k <= len(r.level); k++ {
			levels, forces = append(levels, stat.Mean(r.level[k-n:k], nil)), append(forces, r.force[k-1])
		}
	}
	return levels, forces
}

func quantile(p float64, x []float64) float64 {
	return stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(x)), nil)
}

// quietest returns the level and force of the quietest stretches, and whether
// they are long and quiet enough to be a rest.
func quietest(levels, forces []float64, dt float64) (p Point, rest bool) {
	lowest, highest := quantile(floorQuantile, levels), slices.Max(levels)
	var quietLevels, quietForces []float64
	for i, level := range levels {
		if level <= lowest+quietShare*(highest-lowest) {
			quietLevels, quietForces = append(quietLevels, level), append(quietForces, forces[i])
		}
	}
	rest = lowest < restShare*highest && float64(len(quietLevels))*dt >= shortestRest
	return Point{quantile(0.5, quietLevels), quantile(0.5, quietForces)}, rest
}

// staticCurve averages the steady stretches of the runs, whose force is above
// its baseline, into at most staticPoints points. A stretch is steady when its
// tension and level are those of the stretch before it.
func staticCurve(runs []run, dt, highestLevel, largestTension float64) []Point {
	n := int(math.Round(stretch / dt))
	var sums [staticPoints]Point
	var counts [staticPoints]float64
	for _, r := range runs {
		mean := func(k int) Point { return Point{stat.Mean(r.level[k-n:k], nil), stat.Mean(r.force[k-n:k], nil)} }
		for k := 2 * n; k <= len(r.level); k++ {
			before, p := mean(k-n), mean(k)
			swing := slices.Max(r.force[k-n:k]) - slices.Min(r.force[k-n:k])
			if max(math.Abs(p.Tension-before.Tension), swing/swingSlack) > steadyShare*largestTension ||
				math.Abs(p.Level-before.Level) > steadyLevel*highestLevel {
				continue
			}
			bin := min(int(p.Level/highestLevel*staticPoints), staticPoints-1)
			sums[bin], counts[bin] = Point{sums[bin].Level + p.Level, sums[bin].Tension + p.Tension}, counts[bin]+1
		}
	}
	curve := []Point{}
	for bin, sum := range sums {
		if counts[bin] >= pointShare*float64(n) {
			curve = append(curve, Point{sum.Level / counts[bin], sum.Tension / counts[bin]})
		}
	}
	slices.SortFunc(curve, func(a, b Point) int { return cmp.Compare(a.Level, b.Level) })
	return curve
}

// linearRange returns the highest level up to which the curve keeps to one line
// through the offset. It takes two points with tension to tell.
func linearRange(curve []Point, offset, largestTension float64) *float64 {
	var upTo *float64
	var xx, xy float64
	loaded := 0
	for i, top := range curve {
		xx, xy = xx+(top.Level-offset)*(top.Level-offset), xy+(top.Level-offset)*top.Tension
		if math.Abs(top.Tension) < steadyShare*largestTension {
			continue
		}
		loaded++
		if !slices.ContainsFunc(curve[:i+1], func(p Point) bool {
			return math.Abs(p.Tension-xy/xx*(p.Level-offset)) > linearShare*math.Abs(top.Tension)
		}) {
			upTo = &top.Level
		}
	}
	if loaded < fewestLoaded {
		return nil
	}
	return upTo
}
