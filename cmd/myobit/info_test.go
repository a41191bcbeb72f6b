package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// faultyTable has a sound channel and one with each fault, 4 s at 1 kHz.
func faultyTable() string {
	random := rand.New(rand.NewPCG(1, 2))
	var b strings.Builder
	b.WriteString("time_s,sound (mV),=clipped,flat,humming\n")
	for i := range 4000 {
		t := float64(i) / 1000
		fmt.Fprintf(&b, "%.3f,%.4f,%.4f,2.5,%.4f\n", t, random.NormFloat64(), min(random.NormFloat64(), 1), random.NormFloat64()+math.Sin(2*math.Pi*50*t))
	}
	return b.String()
}

func TestInfoListsChannelsAndWarns(t *testing.T) {
	o := callWithInput(t, faultyTable(), "info", "-", "--summary")
	require.Zero(t, o.status, o.stderr)
	channels := o.summary(t)["channels"].([]any)
	require.Equal(t, map[string]any{
		"number": 3.0, "channel": "flat", "clipped_samples": 0.0, "mains_hz": nil, "hum_percent": nil,
		"name": "flat", "rate_hz": 1000.0, "samples": 4000.0, "duration_s": 4.0, "unit": nil,
		"min": 2.5, "max": 2.5, "gaps": 0.0, "warnings": []any{"flat"},
	}, channels[2])
	for c, want := range [][]any{{}, {"clipping"}, {"flat"}, {"hum"}} {
		require.Equal(t, want, channels[c].(map[string]any)["warnings"])
	}
	require.Regexp(t, `clipping.*"=clipped"`, o.stderr)
	require.Regexp(t, `50 Hz hum.*"humming"`, o.stderr)

	rows := callWithInput(t, faultyTable(), "info", "-", "--channels", "2,sound").rows(t)
	require.Equal(t, "'=clipped", rows[0]["name"])
	require.Equal(t, "mV", rows[1]["unit"])
}

func TestInfoSaysWhatIsLacking(t *testing.T) {
	o := callWithInput(t, faultyTable(), "info", "-", "--channels", "suond")
	require.Equal(t, 2, o.status)
	require.Contains(t, o.stderr, `1 "sound", 2 "=clipped"`)

	const unitless = "time;a\n0;1,500\n1;2,250\n2;1,125\n"
	o = callWithInput(t, unitless, "info", "-", "--decimal", "comma")
	require.Equal(t, 1, o.status)
	require.Contains(t, o.stderr, "--time-unit")
	row := callWithInput(t, unitless, "info", "-", "--decimal", "comma", "--time-unit", "ms").rows(t)[0]
	require.Equal(t, []string{"1000", "2.25"}, []string{row["rate_hz"], row["max"]})
}
