package feed_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/gen"
	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/feed"
	"github.com/myobit/myobit/host/live"
	"github.com/myobit/myobit/host/pipeline"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/sim/emg"
	"github.com/myobit/myobit/sim/virtual"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// rig is a muscle that works from 0.6 s on, under a board with two inputs.
type rig struct {
	adc   int
	hop   time.Duration
	front virtual.FrontEnd
}

func (r rig) start() (*live.Session, *host.Conn, virtual.Biceps) {
	c := gen.Default()
	c.ADCChannels = r.adc
	design := must(gen.New(c))
	board := must(virtual.NewBoard(context.Background(), virtual.Model, design))
	board.Speed = 0
	biceps := must(virtual.NewBiceps(2, 3*time.Second, 1))
	biceps.Activation, biceps.Velocity = emg.Bursts(emg.Span{From: 600 * time.Millisecond, To: time.Hour}), emg.Constant(4)
	if r.front.Comparator.Threshold != 0 {
		biceps.Activation = emg.Constant(1)
	}
	conn := must(board.Connect(context.Background(), must(biceps.Signal(r.front, design.Identity()))))
	return must(live.New(conn, live.Config{Velocity: velocity.Config{Spacing: biceps.Spacing, Hop: r.hop}})), conn, biceps
}

// Count the velocities in a run's stream.
func Example() {
	session, conn, _ := rig{}.start()
	defer conn.Close()
	ctx, src, velocities := context.Background(), session.Source(), 0
	p := must(pipeline.New(ctx, src, pipeline.Settings{}, feed.Analyses(src, false)...))
	must(feed.Stream(ctx, p, func(e feed.Event) {
		if e.Type == "velocity" {
			velocities++
		}
	}, nil))
	fmt.Println(velocities, "velocities")
	// Output: 13 velocities
}

// run returns the events by type.
func (r rig) run(t *testing.T) map[string][]map[string]any {
	t.Helper()
	session, conn, biceps := r.start()
	defer conn.Close()
	c := feed.Config{Pictures: true}
	if r.adc > 0 {
		c.Lane.Model = must(biceps.FitTension(t.Context(), 0, 2000))
		require.NoError(t, c.Lane.Scale.Set("0.01uV"))
	}
	f := must(feed.New(session, c))
	session.Mark("start")
	var running sync.WaitGroup
	var runErr error
	running.Go(func() { runErr = session.Run(t.Context()) })
	all, seq := map[string][]map[string]any{}, 0.0
	var events []feed.Event
	require.NoError(t, f.Run(func(e feed.Event) { events = append(events, e) }))
	running.Wait()
	require.NoError(t, runErr)
	for _, e := range events {
		var fields map[string]any
		require.NoError(t, json.Unmarshal(e.JSON, &fields))
		seq++
		require.Equal(t, seq, fields["seq"])
		all[e.Type] = append(all[e.Type], fields)
	}
	require.Equal(t, []string{"hello", "end"}, []string{events[0].Type, events[len(events)-1].Type})
	return all
}

func TestVersionOneKeepsItsFields(t *testing.T) {
	all := rig{adc: 2}.run(t)
	for line := range bytes.Lines(must(os.ReadFile("testdata/v1.jsonl"))) {
		var promised map[string]any
		require.NoError(t, json.Unmarshal(line, &promised))
		sent := all[promised["type"].(string)]
		require.NotEmpty(t, sent, promised["type"])
		for field, value := range promised {
			require.Contains(t, sent[len(sent)-1], field, promised["type"])
			if now := sent[len(sent)-1][field]; value != nil && now != nil {
				require.IsType(t, value, now, field)
			}
		}
	}
	require.Nil(t, all["velocity"][0]["velocity_m_s"], "at rest")
	require.InDelta(t, 0.6, all["onset"][0]["onset_s"], 0.03)
}

func TestCurvesPeakAtTheDelay(t *testing.T) {
	c := gen.Default()
	id := must(gen.New(c)).Identity()
	for source, hop := range map[string]int{"board": id.Span(), "bits": id.MinHops[2]} {
		curves := rig{hop: time.Duration(hop) * time.Second / time.Duration(id.Rate)}.run(t)["curve"]
		last := curves[len(curves)-1]
		require.Equal(t, source, last["source"])
		var curve []float64
		for _, rho := range last["pairs"].([]any)[0].(map[string]any)["correlation"].([]any) {
			curve = append(curve, rho.(float64))
		}
		require.InDelta(t, 62.5, slices.Index(curve, slices.Max(curve)), 2, "25 mm at 4 m/s, at 10 kHz")
	}
}

func TestAdviceOnTheThresholdAndTheGain(t *testing.T) {
	r := rig{adc: 2}
	peak := must(must(virtual.NewBiceps(2, time.Second, 1)).FullScale())
	r.front.Comparator.Threshold, r.front.FullScale = peak/10, peak/7
	var said []string
	for _, e := range r.run(t)["advice"] {
		said = append(said, fmt.Sprint(e["topic"], " ", e["subject"], " ", e["status"]))
	}
	require.Subset(t, said, []string{"threshold in1 mostly_low", "clipping adc2 clipped"}, strings.Join(said, "\n"))
}
