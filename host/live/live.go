// Package live runs a measurement on a board: it asks for the right settings,
// estimates velocity, records, and hands all that happens to subscribers, none
// of which can hold it up. Replay does the same for a recording.
package live

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/capture"
	"github.com/myobit/myobit/host/innervation"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/verify"
	"github.com/myobit/myobit/host/wire"
)

// Config describes a run. Recordings store it.
type Config struct {
	Velocity velocity.Config `json:"velocity"`
	// Inputs are those that give the velocity, such as the ones on one side of the
	// innervation zone. Velocity.Pair and the estimates count from the first of them.
	Inputs Inputs `json:"inputs"`
	// Zone tracks the innervation zone along all the inputs, where three or more
	// lie in a row and the link carries their bits.
	Zone bool `json:"zone"`
	// Duration ends the run after so much signal, or after so much time if the
	// link is down by then. 0 is no limit.
	Duration time.Duration `json:"duration_ns"`
	// Verify recounts every result from the raw bits.
	Verify bool `json:"verify"`
	// Simulated says that the muscle is known to be a simulation. It changes no result.
	Simulated bool `json:"simulated,omitempty"`
	// Neighbours adds each neighbouring pair's own estimate as an Event.Neighbour,
	// where the rows have only the joint one. It changes no row, and is not stored.
	Neighbours bool `json:"-"`
}

// addsNeighbours reports whether there are estimates that are not rows. id is of
// the velocity's inputs.
func (c Config) addsNeighbours(id wire.Identity) bool {
	v := c.Velocity
	return c.Neighbours && !v.EachPair && v.Method != velocity.Paper && v.Pair == (wire.Pair{}) && id.Layout != wire.Pairs && id.Inputs > 2
}

func (c Config) estimator(id wire.Identity) (*velocity.Live, error) {
	c.Velocity.EachPair = c.Velocity.EachPair || c.addsNeighbours(id)
	return velocity.NewLive(id, c.Velocity)
}

// HasZone reports whether the run tracks the innervation zone on this board.
func (c Config) HasZone(id wire.Identity) bool { return c.tracker(id) != nil }

func (c Config) tracker(id wire.Identity) *innervation.Tracker {
	if !c.Zone || id.Layout == wire.Pairs {
		return nil
	}
	tracker, err := innervation.New(innervation.Config{Rate: float64(id.Rate), Channels: id.Inputs, Spacing: c.Velocity.Spacing})
	if err != nil { // not an array that shows a zone, which is no fault
		return nil
	}
	return tracker
}

// Event is one thing that happened in a run. Exactly one field is set.
// Subscribers share what it points to, and must not change it.
type Event struct {
	// Board is what the driver delivered: a host.Result with its curves, host.Bits,
	// host.Samples of the ADC lane, a host.Gap, host.Reset and so on.
	Board host.Event
	// Estimate is one row: the velocity of one pair in one window.
	Estimate *velocity.Estimate
	// Neighbour is an estimate that is not a row, under Config.Neighbours.
	Neighbour *velocity.Estimate
	// Zone is where the innervation zone lies, counted from the board's first input.
	Zone *innervation.Estimate
	// Advice comes when a pair has gone a while without a velocity, and when it
	// has one again.
	Advice *Advice
	// Difference is a result that its bits do not bear out, under Config.Verify.
	Difference *verify.Difference
	// Mark is an event that someone noted.
	Mark *capture.Mark
	// Status comes twice a second, when a recording starts or stops, and last.
	Status *Status
}

// Status is the state of a run.
type Status struct {
	Seconds float64 // of signal so far
	Health  host.Health
	// Verified counts the results that were recounted under Config.Verify.
	Verified verify.Totals
	// Recording is the file that is being written, or empty.
	Recording string
	// RecordingErr is why the last recording failed, or nil. The run goes on.
	RecordingErr error
}

// RecordedConfig returns the Config of the run that made a recording.
func RecordedConfig(r *capture.Reader) (Config, error) {
	var c Config
	if settings := r.Header().Settings; len(settings) > 0 {
		if err := json.Unmarshal(settings, &c); err != nil {
			return c, fmt.Errorf("the recording's settings are damaged: %w", err)
		}
	}
	return c, nil
}

// Replay emits a recording's events, and then its marks and its final Status.
// With the RecordedConfig, the estimates are exactly those of the live run.
func Replay(ctx context.Context, r *capture.Reader, c Config, emit func(Event) error) error {
	a, err := newAnalysis(r.Identity(), c, func(e Event) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		return emit(e)
	})
	if err != nil {
		return err
	}
	for {
		e, err := r.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil && !a.done {
			err = a.push(e)
		}
		if err != nil {
			return err
		}
	}
	if err := a.flush(); err != nil {
		return err
	}
	for _, mark := range r.Marks() {
		if err := emit(Event{Mark: &mark}); err != nil {
			return err
		}
	}
	return emit(Event{Status: &Status{Seconds: a.seconds(), Health: r.Health(), Verified: a.verified()}})
}
