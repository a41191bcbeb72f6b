package innervation

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/myobit/myobit/host/units"
)

const (
	// Channels agree where their mean correlation reaches leastRho, and leastZ
	// standard deviations of chance, which the best of a grid of models must beat.
	// Both were chosen on simulated muscle and noise.
	leastRho, leastZ = 0.45, 5
	// leastContrast is how much better they must agree forwards than backwards.
	// What stands agrees as well both ways. Chosen on simulated muscle.
	leastContrast = 0.15
	// endMargin, in spacings from an end channel's centre, is where a zone
	// leaves that channel no mirror image.
	endMargin    = 0.5
	settledShift = 0.02 // spacings
	// pathNoise is the usual error, in metres, of a lead measured at precision 1.
	pathNoise = 0.4e-3
	// stillShare of the agreement, found without any delay, makes too fast a wave
	// a standing signal and not a wrong spacing. It only chooses the reason.
	stillShare = 0.5
	// nearestMirror is the fewest places between the channels of a mirror pair.
	// Neighbours share an electrode, whose noise looks like a zone under it.
	nearestMirror = 2
	// leastMirror is the weight under which a pair is no mirror image, and must
	// not vouch for a zone even if it is the only one.
	leastMirror = 1e-3
)

// evidence is a weighted mean.
type evidence struct{ sum, weights, squares float64 }

func (e *evidence) add(value, weight float64) {
	e.sum, e.weights, e.squares = e.sum+weight*value, e.weights+weight, e.squares+weight*weight
}

func (e evidence) mean() float64 { return e.sum / e.weights }

// agree says whether a mean of correlations shows a common signal.
func (f *fitter) agree(e evidence) bool {
	least := leastRho
	if f.oneBit {
		least = 2 / math.Pi * math.Asin(leastRho) // the arcsine law
	}
	return e.weights > 0 && e.mean() >= least && e.sum >= leastZ*f.spectra.chance*math.Sqrt(e.squares)
}

// fit locates the zone in the window that the spectra hold.
func (f *fitter) fit() Estimate {
	m := f.search()
	last := float64(f.config.Channels - 1)
	spread := 0.0
	// Each pass chooses its pairs about the answer of the one before.
	for range 3 {
		var status Status
		if m.transit, status = f.travel(m); status != OK {
			return refusal(status)
		}
		if m.x <= 0 || m.x >= last {
			break
		}
		shift, stdErr, ok := f.mirror(m)
		if !ok {
			return refusal(OneSided)
		}
		if m.x, spread = m.x+shift, stdErr; math.Abs(shift) < settledShift {
			break
		}
	}
	e := refusal(OK)
	e.Velocity = float64(f.config.Spacing) / m.transit
	switch {
	case m.x < endMargin:
		e.Status = BeforeFirst
	case m.x > last-endMargin:
		e.Status = AfterLast
	default:
		e.Position, e.StdErr = f.config.position(m.x), units.Length(math.Hypot(spread, m.misfit))*f.config.Spacing
	}
	return e
}

func (f *fitter) live(p *pair) bool { return f.spectra.live[p.i] && f.spectra.live[p.j] }

// travel measures the transit time on the pairs that have the zone to one side,
// and says whether potentials travel there at all.
func (f *fitter) travel(m model) (float64, Status) {
	var forwards, still, backwards evidence
	var products, squares float64
	for n := range f.pairs {
		p := &f.pairs[n]
		lead, gain := m.expect(p)
		if m.straddles(p) || gain <= 0 || !f.live(p) {
			continue
		}
		lag := lead * m.transit * f.spectra.rate
		forwards.add(p.at(lag), gain)
		still.add(p.at(0), gain)
		backwards.add(p.at(-lag), gain)
		if delay, rho, ok := f.spectra.peak(p.i, p.j, 1, lead*m.transit, f.pull); ok {
			// Pairs near the zone lean on the model's growth, and so count less.
			_, byGrowth := m.slopes(p)
			doubt := growthDoubt * m.growth * byGrowth * float64(f.config.Spacing) / pathNoise
			weight := gain * gain / (1/precision(rho) + doubt*doubt)
			products, squares = products+weight*lead*delay, squares+weight*lead*lead
		}
	}
	transit := products / squares
	velocity := float64(f.config.Spacing) / transit
	switch {
	case !f.agree(forwards) || squares == 0:
		return 0, Weak
	case !(velocity > 0) || velocity > fastest && still.mean() > stillShare*forwards.mean():
		return 0, NonTravelling
	case velocity < slowest || velocity > fastest:
		return 0, OutOfRange
	case forwards.sum <= still.sum || forwards.mean()-backwards.mean() < leastContrast:
		return 0, NonTravelling
	}
	return transit, OK
}

// mirror measures, on the pairs that straddle the zone, how far it lies from
// m.x in spacings. The standard error has three parts: the pull of each
// frequency on the answer (a sandwich estimate), the doubt about the model's
// growth, and the disagreement between pairs.
func (f *fitter) mirror(m model) (shift, stdErr float64, ok bool) {
	var mirrored, shifts evidence
	var shiftSquares, doubt float64
	clear(f.pulls)
	for n := range f.pairs {
		p := &f.pairs[n]
		if !m.straddles(p) || p.j-p.i < nearestMirror || !f.live(p) {
			continue
		}
		lead, gain := m.expect(p)
		weight := gain * gain * math.Exp(-lead*lead/8) // favours true mirror images
		if weight < leastMirror {
			continue
		}
		delay, rho, found := f.spectra.peak(p.i, p.j, math.Copysign(1, gain), lead*m.transit, f.pull)
		if !found {
			mirrored.add(0, weight)
			continue
		}
		mirrored.add(rho, weight)
		byX, byGrowth := m.slopes(p)
		own := (delay/m.transit - lead) / byX
		weight *= precision(rho) * byX * byX
		shifts.add(own, weight)
		shiftSquares += weight * own * own
		doubt += weight * growthDoubt * m.growth * byGrowth / byX
		floats.AddScaled(f.pulls, weight/(byX*m.transit), f.pull)
	}
	if !f.agree(mirrored) {
		return 0, 0, false
	}
	shift = shifts.mean()
	scatter := max(0, shiftSquares/shifts.weights-shift*shift)
	return max(-0.5, min(0.5, shift)), math.Sqrt(f.pullVariance()+doubt*doubt+scatter*shifts.squares) / shifts.weights, true
}

// pullVariance sums the squares of f.pulls over groups of bins wide enough to
// be independent.
func (f *fitter) pullVariance() float64 {
	width := 4 * f.spectra.fft.Len() / len(f.spectra.taper)
	variance := 0.0
	for k := 0; k < len(f.pulls); k += width {
		group := floats.Sum(f.pulls[k:min(k+width, len(f.pulls))])
		variance += group * group
	}
	return variance
}

// precision is the inverse variance of a delay, but for a common factor. It is
// bounded so that one pair cannot silence the others.
func precision(rho float64) float64 { return rho * rho / (1.05 - rho*rho) }
