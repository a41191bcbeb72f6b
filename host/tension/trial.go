package tension

import (
	"errors"
	"fmt"
	"math"
)

const (
	// shortestTrial is the least that a trial can last, in seconds: the two
	// stretches that it takes to see a steady one.
	shortestTrial = 1.0
	// fewestSteps leave several equations for each coefficient where steps are long.
	fewestSteps = 20
)

// Trial is a recording of EMG and force, reduced to two numbers a step.
type Trial struct {
	name               string
	preprocessing      Preprocessing
	rate               float64
	emgUnit, forceUnit string
	pulses             int
	runs               []run
}

// run is a stretch of steps without a gap.
type run struct {
	trial        int
	start        int64
	level, force []float64
}

// ReadTrial reads an input that has a force. Errors call it by name.
func ReadTrial(name string, in Input, p Preprocessing) (*Trial, error) {
	if !in.HasForce {
		return nil, errors.New("a trial needs the measured force")
	}
	info := in.Source.Info()
	t := &Trial{name: name, preprocessing: p, rate: info.Rate}
	next, steps := int64(never), 0
	e, err := newEnvelope(info, p, func(s step) error {
		if math.IsNaN(s.level) {
			return nil
		}
		if s.index != next {
			t.runs = append(t.runs, run{start: s.index})
		}
		r := &t.runs[len(t.runs)-1]
		r.level, r.force = append(r.level, s.level), append(r.force, s.force)
		next, steps = s.index+1, max(steps, len(r.level))
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if err := in.read(e, p.Blanking.Mode); err != nil {
		return nil, err
	}
	if need := max(shortestTrial, fewestSteps*p.Step); float64(steps)*p.Step < need {
		return nil, fmt.Errorf("%s has only %.3g s without a gap: a trial needs %g s or more, with a rest and a contraction", name, float64(steps)*p.Step, need)
	}
	t.emgUnit, t.forceUnit, t.pulses = info.Channels[0].Unit, info.Channels[1].Unit, e.pulses.count
	return t, nil
}

// Pulses returns the number of pulses that were blanked.
func (t *Trial) Pulses() int { return t.pulses }

// gather returns copies of the trials' runs, in the given units and less a baseline.
func gather(trials []*Trial, emgUnit, forceUnit string, baseline float64) ([]run, error) {
	var runs []run
	for i, t := range trials {
		emgScale, emgErr := unitScale(t.emgUnit, emgUnit)
		forceScale, forceErr := unitScale(t.forceUnit, forceUnit)
		if err := errors.Join(emgErr, forceErr); err != nil {
			return nil, fmt.Errorf("%s: %w", t.name, err)
		}
		for _, r := range t.runs {
			c := run{i, r.start, make([]float64, len(r.level)), make([]float64, len(r.level))}
			for k := range r.level {
				c.level[k], c.force[k] = emgScale*r.level[k], forceScale*r.force[k]-baseline
			}
			runs = append(runs, c)
		}
	}
	return runs, nil
}
