package onset

import (
	"math"

	"github.com/myobit/myobit/host/internal/predict"
)

// kept is how many samples a lane can go back over when it learns that what it
// took for rest was work.
const kept = 40 * partLength

// likelihoodLane takes one channel through the stages of the default method.
type likelihoodLane struct {
	front     *front
	rest      *rest
	segmenter segmenter
	scanner   *scanner
	out       *assembler

	surveyed *surveyed // nil when live
	believed *model    // by which a live signal has been judged so far

	history []float64 // the newest parts, after order earlier samples
	count   int64     // samples of the run
	judged  int64     // the start of the first part that has not been judged
	errors  [partLength]float64
}

func newLikelihoodLane(rate float64, b *Baseline, out *assembler) *likelihoodLane {
	l := &likelihoodLane{front: newFront(rate), rest: newRest(), scanner: newScanner(), out: out, believed: newModel()}
	l.segmenter = segmenter{out: out, rate: l.front.rate}
	out.smear = float64(l.segmenter.shortest()) / l.front.rate
	if b != nil {
		l.surveyed = &b.rests[out.channel]
		l.rest.set(l.surveyed.quietest)
		l.front.step, l.rest.strongest = l.surveyed.step, l.surveyed.strongest
	}
	return l
}

func (l *likelihoodLane) start(sample int64) {
	l.front.fresh, l.rest.usable = true, 0
	l.history, l.count = append(l.history[:0], make([]float64, order)...), 0
	l.segmenter.origin = float64(sample) / float64(l.front.factor) / l.front.rate
	l.out.free = l.segmenter.origin
	l.judgeFrom(0)
}

// judgeFrom starts the judging afresh. The first samples of a run only fill the
// whitening filter.
func (l *likelihoodLane) judgeFrom(n int64) {
	l.judged = n - n%partLength
	l.segmenter.restart(max(n, order))
	l.scanner.stop()
}

// oldest returns the first sample that can still be judged.
func (l *likelihoodLane) oldest() int64 { return max(0, l.count-kept) }

func (l *likelihoodLane) push(x []float64) error {
	l.front.push(x)
	l.rest.push(l.front)
	if len(l.history) >= 2*kept {
		l.history = l.history[:copy(l.history, l.history[len(l.history)-kept-order:])]
	}
	l.history, l.count = append(l.history, l.front.x[order:]...), l.count+partLength

	flat := l.rest.isFlat()
	if l.surveyed != nil {
		flat = l.surveyed.flat
	} else if !flat {
		l.reconsider()
	}
	if l.judged < l.oldest() {
		l.judgeFrom(l.oldest())
	}
	for ; l.judged < l.count && (flat || l.rest.power > 0); l.judged += partLength {
		l.judge(l.history[len(l.history)-int(l.count-l.judged)-order:][:order+partLength], flat)
	}
	return nil
}

// judge takes the next part, after order earlier samples.
func (l *likelihoodLane) judge(x []float64, restsFlat bool) {
	filter, power, moments := l.rest.filter[:], l.rest.ceiling(), l.rest.moments
	if restsFlat {
		filter, power, moments = []float64{1}, l.front.step*l.front.step, nil
	}
	dropout := l.front.flat && !restsFlat && l.judged+partLength == l.count
	if dropout {
		l.scanner.stop()
	}
	// A difference is at rest one sample after the signal is.
	l.scanner.push(x, l.judged, moments, func(from, to int64) {
		l.out.silence(l.segmenter.time(from-1), l.segmenter.time(to))
	})
	l.out.fallen = math.NaN()
	if from, ok := l.scanner.fallen(); ok {
		l.out.fallen = l.segmenter.time(from - 1)
	}

	errors := l.errors[l.segmenter.n-l.judged:]
	predict.Filter(errors, filter, x)
	l.segmenter.push(errors, power, dropout)
	l.out.splitWhenSure(l.segmenter.time(l.segmenter.change))
	l.scanner.learn(x, l.out.open)
}

// reconsider goes back over the history once the model of rest has settled far
// below the one believed so far: the signal began in mid-contraction.
func (l *likelihoodLane) reconsider() {
	if l.believed.power == 0 {
		l.believed.set(l.rest.model)
		return
	}
	if !l.rest.justSettled() || l.rest.ratio(l.believed.moments) < contrast {
		return
	}
	l.believed.set(l.rest.model)
	if b := l.out.burst; l.out.open && (b.From < l.segmenter.time(l.oldest()) || !math.IsNaN(b.Silence)) {
		return // the burst under way could not be found again
	}
	free := int64(math.Ceil((l.out.free - l.segmenter.origin) * l.front.rate))
	l.judgeFrom(min(max(l.oldest(), free), l.count))
	l.out.begin(l.out.free, false)
	l.segmenter.active = true
}
