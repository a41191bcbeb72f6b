package main

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// burstTable is 4 s of four channels at 1000 Hz, with a burst from 1.5 to 2.5 s.
func burstTable(offset float64, keep func(i int) bool) string {
	random := rand.New(rand.NewPCG(1, 2))
	var text strings.Builder
	text.WriteString("time,a,b,c,d\n")
	for i := range 4000 {
		row := fmt.Sprintf("%.3f", float64(i)/1000)
		for range 4 {
			row += fmt.Sprintf(",%.2f", offset*float64(min(i, 1))+random.NormFloat64()*map[bool]float64{true: 50, false: 2}[i >= 1500 && i < 2500])
		}
		if keep(i) {
			text.WriteString(row + "\n")
		}
	}
	return text.String()
}

// requireBursts checks the start of each burst, and its end where that is not 0.
func requireBursts(t *testing.T, o outcome, want ...[2]float64) {
	t.Helper()
	rows := o.rows(t)
	require.Len(t, rows, len(want), o.stderr)
	for i, row := range rows {
		for k, name := range []string{"onset_s", "offset_s"} {
			if want[i][k] != 0 {
				got, err := strconv.ParseFloat(row[name], 64)
				require.NoError(t, err)
				require.InDelta(t, want[i][k], got, 0.01)
			}
		}
	}
}

func TestGapsThatLeaveNoWindowAreNamed(t *testing.T) {
	lossy := burstTable(0, func(i int) bool { return i%200 != 20 && i%200 != 30 })
	for _, args := range [][]string{{"onset"}, {"fatigue"}, {"fbeo"}, {"mfcv", "--spacing", "5mm"}, {"iz", "--spacing", "5mm"}} {
		o := callWithInput(t, lossy, append(args, "-")...)
		require.Contains(t, o.stderr, "gaps leave no window", args)
		require.Contains(t, o.stderr, "between the 40 gaps is 189ms")
		require.Contains(t, o.stderr, "--bridge-gaps 1ms")
		require.NotRegexp(t, "muscle rests|shorter --window|not enough signal|steady half second|pure tone", o.stderr)

		o = callWithInput(t, lossy, append(args, "-", "--bridge-gaps", "1ms")...)
		require.NotContains(t, o.stderr, "gaps leave", args)
		require.Contains(t, o.stderr, "filled with straight lines")
	}
	requireBursts(t, callWithInput(t, lossy, "onset", "-", "--channels", "a", "--bridge-gaps", "1ms"), [2]float64{1.5, 2.5})

	o := callWithInput(t, burstTable(0, func(i int) bool { return i < 1200 || i%400 > 50 }), "fatigue", "-")
	require.Contains(t, o.stderr, "gaps leave few windows")
	require.NotContains(t, o.stderr, "--bridge-gaps", "these gaps are too long")

	o = callWithInput(t, burstTable(0, func(i int) bool { return i < 600 && i != 300 }), "fatigue", "-")
	require.NotContains(t, o.stderr, "gaps leave", "it is too short even without them")
}

func TestAFirstSampleOfZeroChangesNoOnset(t *testing.T) {
	o := callWithInput(t, burstTable(60000, func(int) bool { return true }), "onset", "-", "--channels", "a")
	requireBursts(t, o, [2]float64{1.5, 2.5})
	require.Contains(t, o.stderr, "far from the samples that follow")
}

func TestFaultyExports(t *testing.T) {
	on := func(command, name string, flags ...string) outcome {
		return call(t, append([]string{command, referenceData(t, "faults/"+name)}, flags...)...)
	}
	for _, want := range []struct{ file, rate, channels, warning string }{
		{"biopac-min.txt", "", "EMG100C/mV/2000/4191 Force/kg/2000/4191 ", ""},
		{"biopac-notime.txt", "", "EMG100C/mV/2000/4191 Force/kg/2000/4191 ", ""},
		{"labchart-multi-blank.txt", "", "Biceps/mV/1000/502 Force/V/100/51 ", "every 10 rows"},
		{"o-dupl.txt", "", `(EXG Channel \d/uV/250/250 ){8}(Accel Channel \d//250/250 ){3}`, "repeats the line"},
		{"o-brainflow.csv", "250Hz", `(ch\d+//250/300 ){22}`, "only rises"},
		{"jitter-time.csv", "200Hz", "ch1//200/600 ", "uneven"},
		{"disc21-markers.csv", "", `(\w+ \(\d\): EMG 1/mV/2148.1481/4692 ){2}`, ""},
		{"e-dummy.edf", "", "EMG1/uV/1000/3000 EMG2/uV/1000/3000 ", "no scale"},
		{"e-biosemix.bdf", "", "EMG1/uV/1000/3000 EMG2/uV/1000/3000 ", "version field"},
		{"cometa.txt", "", "Biceps/uV/1000/3000 Triceps/uV/1000/3000 ", ""},
		{"cortex.anc", "", "SOL/counts/2000/200 GAS/counts/2000/200 ", ""},
	} {
		o := on("info", want.file)
		if want.rate != "" {
			require.Contains(t, o.stderr, "--rate")
			require.NotContains(t, o.stderr, "--time-unit")
			o = on("info", want.file, "--rate", want.rate)
		}
		var channels string
		for _, row := range o.rows(t) {
			channels += fmt.Sprintf("%s/%s/%s/%s ", row["name"], row["unit"], row["rate_hz"], row["samples"])
		}
		require.Regexp(t, "^"+want.channels+"$", channels, want.file)
		require.Contains(t, o.stderr, want.warning)
		require.Equal(t, want.warning != "", strings.Contains(o.stderr, "warning"), o.stderr)
	}
	require.Contains(t, on("info", "o-brainflow.csv", "--time-unit", "ms").stderr, "give it with --rate")
	require.Regexp(t, `^0\.0020`, on("fatigue", "biopac-notime.txt").rows(t)[0]["rms"])
	require.Contains(t, on("onset", "skipped-ms.txt", "--time-unit", "ms").stderr, "--bridge-gaps 1ms")
	requireBursts(t, on("onset", "skipped-ms.txt", "--time-unit", "ms", "--bridge-gaps", "1ms"), [2]float64{1.5, 2.5})
	requireBursts(t, on("onset", "disc21-markers.csv"), [2]float64{1, 2}, [2]float64{1, 2})
	requireBursts(t, on("onset", "zero-first.csv", "--rate", "250Hz"), [2]float64{8.44}, [2]float64{9.99}, [2]float64{11.65})
	short := on("onset", "biometrics-short.txt", "--rate", "1000Hz")
	requireBursts(t, short, [2]float64{1, 2}, [2]float64{3, 3.5})
	require.Contains(t, short.stderr, "first 1/20 of the rows")
}
