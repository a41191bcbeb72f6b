package live_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/gen"
	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/capture"
	"github.com/myobit/myobit/host/live"
	"github.com/myobit/myobit/host/pipeline"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/wire"
	"github.com/myobit/myobit/sim"
	"github.com/myobit/myobit/sim/virtual"
)

// noisy damages some of what a board sends.
type noisy struct {
	sim.Device
	random *rand.Rand
}

func (n noisy) Run(samples []sim.Sample) ([]byte, error) {
	out, err := n.Device.Run(samples)
	if len(out) > 0 && n.random.IntN(200) == 0 || len(out) > 500 && n.random.IntN(8) == 0 {
		out[n.random.IntN(len(out))]++
	}
	return out, err
}

type rig struct {
	inputs  int
	layout  wire.Layout
	damaged bool
	gapAt   int64 // a sample after which 0.3 s are missing
}

func (r rig) start(t *testing.T, c live.Config) *live.Session {
	t.Helper()
	config := gen.Default()
	config.Inputs, config.Layout = r.inputs, r.layout
	design, err := gen.New(config)
	require.NoError(t, err)
	board, err := virtual.NewBoard(t.Context(), virtual.Model, design)
	require.NoError(t, err)
	if r.damaged {
		board.Device = noisy{board.Device, rand.New(rand.NewPCG(1, 2))}
	}
	biceps, err := virtual.NewBiceps(r.inputs, 8*time.Second, 1)
	require.NoError(t, err)
	signal, err := biceps.Signal(virtual.FrontEnd{}, design.Identity())
	require.NoError(t, err)
	conn, err := board.Connect(t.Context(), func(play func(virtual.Run) error) error {
		return signal(func(run virtual.Run) error {
			if r.gapAt > 0 && run.Start > r.gapAt {
				run.Start += 3000
			}
			return play(run)
		})
	})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, conn.Close()) })
	c.Velocity.Spacing = biceps.Spacing
	session, err := live.New(conn, c)
	require.NoError(t, err)
	return session
}

// findings are a run's estimates, in words so that NaN equals NaN.
type findings struct {
	rows, zones []string
	statuses    map[velocity.Status]int
	marks       []capture.Mark
	health      host.Health
}

func (f *findings) add(e live.Event) error {
	switch {
	case e.Estimate != nil:
		if f.statuses == nil {
			f.statuses = map[velocity.Status]int{}
		}
		f.statuses[e.Estimate.Status]++
		f.rows = append(f.rows, fmt.Sprint(*e.Estimate))
	case e.Zone != nil:
		f.zones = append(f.zones, fmt.Sprint(*e.Zone))
	case e.Mark != nil:
		f.marks = append(f.marks, *e.Mark)
	case e.Status != nil:
		f.health = e.Status.Health
	}
	return nil
}

func run(t *testing.T, session *live.Session) (f findings) {
	t.Helper()
	events := session.Subscribe(1<<14, nil)
	require.NoError(t, session.Run(t.Context()))
	for e := range events.C {
		require.NoError(t, f.add(e))
	}
	require.Zero(t, events.Missed())
	return f
}

func replay(t *testing.T, path string) (f findings) {
	t.Helper()
	file, err := os.Open(path)
	require.NoError(t, err)
	defer file.Close()
	reader, err := capture.NewReader(file)
	require.NoError(t, err)
	config, err := live.RecordedConfig(reader)
	require.NoError(t, err)
	require.NoError(t, live.Replay(t.Context(), reader, config, f.add))
	return f
}

func TestAReplayRepeatsARunWithFaults(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "run.myobit")
		session := rig{3, wire.Chain, true, 20000}.start(t, live.Config{Zone: true, Verify: true, Duration: 5 * time.Second})
		require.NoError(t, session.Record(path, false))
		time.AfterFunc(time.Second, func() { session.Mark("grip") })
		got := run(t, session)
		require.Positive(t, got.statuses[velocity.OK])
		require.Positive(t, got.statuses[velocity.Gap])
		require.NotEmpty(t, got.zones)
		require.Positive(t, got.health.LostBits)
		require.EqualValues(t, 1, got.health.Resets)
		require.InDelta(t, 10000, got.marks[0].Sample, 100)
		require.Equal(t, got, replay(t, path))
	})
}

func TestARecordingBegunInMidRunRepeatsItsRows(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "run.myobit")
		config := live.Config{Velocity: velocity.Config{Hop: 100 * time.Millisecond, Pool: time.Second}, Zone: true, Duration: 3 * time.Second}
		session := rig{inputs: 3, layout: wire.Chain}.start(t, config)
		go func() {
			time.Sleep(1234 * time.Millisecond)
			if err := session.Record(path, false); err != nil || session.Status().Recording != path {
				t.Error("not recording:", err)
			}
			if session.Record(path+"2", false) == nil {
				t.Error("two recordings at once")
			}
		}()
		whole := run(t, session)
		require.Equal(t, map[velocity.Status]int{velocity.OK: 28}, whole.statuses, "the start of a recording costs no row")
		part := replay(t, path)
		require.Len(t, part.rows, 15)
		require.Equal(t, whole.rows[13:], part.rows)
		require.NotEmpty(t, part.zones)
		require.Equal(t, whole.zones[len(whole.zones)-len(part.zones):], part.zones)
		require.ErrorContains(t, session.Record(path+"3", false), "over")
	})
}

func TestASubscriberThatNeverReadsHoldsNothingUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		session := rig{inputs: 2, layout: wire.Pairs}.start(t, live.Config{Duration: 2150 * time.Millisecond})
		asleep := session.Subscribe(3, func(e live.Event) bool { return e.Estimate != nil })
		began := time.Now()
		require.Len(t, run(t, session).rows, 10)
		require.InDelta(t, 2.15, time.Since(began).Seconds(), 0.02)
		require.EqualValues(t, 7, asleep.Missed())
		asleep.Close()
		_, open := <-session.Subscribe(1, nil).C
		require.False(t, open)
	})
}

func TestAdviceComesOnceAndChosenInputsAvoidTheZone(t *testing.T) {
	advice := func(inputs live.Inputs) (all []live.Advice) {
		synctest.Test(t, func(t *testing.T) {
			session := rig{inputs: 7, layout: wire.Chain}.start(t, live.Config{Inputs: inputs, Duration: 4600 * time.Millisecond})
			events := session.Subscribe(100, func(e live.Event) bool { return e.Advice != nil })
			require.NoError(t, session.Run(t.Context()))
			for e := range events.C {
				all = append(all, *e.Advice)
			}
		})
		return all
	}
	require.Empty(t, advice(live.Inputs{First: 4, Count: 3}))
	across := advice(live.Inputs{First: 0, Count: 2}) // before the zone, where waves run backwards
	require.Len(t, across, 1)
	require.NotEmpty(t, across[0].Text)
	require.InDelta(t, 2.3, across[0].Time, 0.215)
}

func Example() {
	ctx := context.Background()
	check := func(err error) {
		if err != nil {
			panic(err)
		}
	}
	// For hardware, these lines are: conn, err := host.Open(ctx, "/dev/ttyUSB1")
	design, err := gen.New(gen.Default())
	check(err)
	board, err := virtual.NewBoard(ctx, virtual.Model, design)
	check(err)
	defer board.Close()
	biceps, err := virtual.NewBiceps(2, 30*time.Second, 1)
	check(err)
	signal, err := biceps.Signal(virtual.FrontEnd{}, design.Identity())
	check(err)
	conn, err := board.Connect(ctx, signal)
	check(err)
	defer conn.Close()

	session, err := live.New(conn, live.Config{Velocity: velocity.Config{Spacing: 25 * units.Millimetre}, Duration: 500 * time.Millisecond})
	check(err)
	_, err = pipeline.Analyse(ctx, session.Source(), pipeline.Settings{}, func(r pipeline.Row) error {
		if e, ok := r.Data.(velocity.Estimate); ok {
			fmt.Printf("%.3f s: %.0f m/s\n", e.Time, e.Velocity)
		}
		return nil
	}, pipeline.Velocity)
	check(err)
	// Output:
	// 0.215 s: 5 m/s
	// 0.430 s: 5 m/s
}
