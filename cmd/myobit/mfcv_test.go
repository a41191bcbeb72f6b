package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/sim/cosim"
)

// tiringMuscle returns a recording of six double differentials 5 mm apart.
func tiringMuscle(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "muscle.csv")
	succeed(t, "simulate", "-o", path, "--velocity", "5:4", "--duration", "6s", "--rate", "2048Hz", "--montage", "dd", "--snr", "20")
	return path
}

func TestMFCVPaperIsEquationOneOnEveryEngine(t *testing.T) {
	const windows, span = 3, 2150
	random := rand.New(rand.NewPCG(1, 1))
	a, b := make([]int, windows*span), make([]int, windows*span)
	var file strings.Builder
	file.WriteString("a,b\n")
	for m := range a {
		a[m], b[m] = 2*random.IntN(2)-1, 2*random.IntN(2)-1
		if lag := []int{57, 0, 150}[m/span]; m >= lag && random.IntN(3) > 0 {
			b[m] = a[m-lag]
		}
		fmt.Fprintf(&file, "%d,%d\n", a[m], b[m])
	}
	for _, engine := range []string{"model", "verilator", "icarus"} {
		t.Run(engine, func(t *testing.T) {
			if err := cosim.Engine(engine).Check(); err != nil && engine != "model" {
				require.Empty(t, os.Getenv("CI"), err)
				t.Skip(err)
			}
			o := callWithInput(t, file.String(), "mfcv", "-", "--rate", "10kHz", "--spacing", "25mm",
				"--method", "paper", "--band", "off", "--notch", "off", "--hop", "215ms", "--engine", engine)
			require.Zero(t, o.status, o.stderr)
			require.Contains(t, o.stderr, "engine: "+engine)
			rows := o.rows(t)
			require.Len(t, rows, windows)
			for k, row := range rows {
				lag, most := 0, -1
				for n := range 151 {
					matches := 0
					for m := k * span; m < k*span+2000; m++ {
						matches += (1 + a[m]*b[m+n]) / 2
					}
					if matches > most {
						lag, most = n, matches
					}
				}
				require.Equal(t, strconv.Itoa(lag), row["lag"])
				require.Equal(t, strconv.Itoa(most), row["matches"])
				require.Equal(t, []string{"ok", "non_travelling", "peak_at_edge"}[k], row["status"])
				require.Equal(t, []string{"4.3860", "", ""}[k], row["velocity_m_s"])
			}
		})
	}
}

func TestMFCVFollowsATiringMuscleEitherWayRound(t *testing.T) {
	path, plot := tiringMuscle(t), filepath.Join(t.TempDir(), "velocity.svg")
	for _, method := range []string{"bits", "xcorr", "ml"} {
		for direction, channels := range map[string]string{"forward": "1,2,3,4,5", "reverse": "5,4,3,2,1"} {
			s := succeed(t, "mfcv", path, "--channels", channels, "--spacing", "5mm", "--method", method, "--summary", "--plot", plot, "--overwrite").summary(t)
			require.Equal(t, direction, s["direction"])
			require.Equal(t, s["windows"], s["accepted"])
			require.InDelta(t, 4.5, s["velocity_m_s"], 0.05)
			require.InDelta(t, -1.0/6, s["slope_m_s_per_s"], 0.01)
			require.FileExists(t, plot)
		}
	}
	o := succeed(t, "mfcv", path, "--pair", "6:1", "--spacing", "5mm", "--direction", "forward", "--summary")
	require.Nil(t, o.summary(t)["velocity_m_s"])
	require.Contains(t, o.stderr, "swap the inputs")
}

// At rest, neighbouring differentials still share the noise of their electrodes.
func TestMFCVTellsRestFromWorkOnAnArray(t *testing.T) {
	path := filepath.Join(t.TempDir(), "bursts.csv")
	succeed(t, "simulate", "-o", path, "--bursts", "0s:2.15s,6.45s:8.6s", "--duration", "8.6s", "--rate", "2048Hz", "--snr", "20", "--snr-montage", "dd")
	for method, channels := range map[string]string{"bits": "1,2,3,4,5,6,7,8", "ml": "1,2,3,4,5"} {
		for k, row := range succeed(t, "mfcv", path, "--channels", channels, "--montage", "dd", "--spacing", "5mm", "--method", method).rows(t) {
			if k < 10 || k >= 30 {
				require.Equal(t, "ok", row["status"], k)
			} else if k > 10 {
				require.Equal(t, "rest", row["status"], k)
			}
		}
	}
}

func TestMFCVWarnsOfMontagesThatMislead(t *testing.T) {
	path := filepath.Join(t.TempDir(), "muscle.csv")
	succeed(t, "simulate", "-o", path, "--duration", "1s", "--rate", "2048Hz")
	for args, want := range map[string][2]bool{
		"--montage sd":                    {true, false},
		"--montage dd --pair 3:2":         {false, true},
		"--montage dd --channels 1,2,3,4": {false, true},
		"--montage dd --pair 1:4":         {false, false},
	} {
		said := succeed(t, append([]string{"mfcv", path, "--spacing", "5mm", "--summary"}, strings.Fields(args)...)...).stderr
		require.Equal(t, want, [2]bool{strings.Contains(said, "far too high"), strings.Contains(said, "read low")}, args)
	}
}

func TestMFCVUndoesTheSkewThatARecordingStates(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.myobit")
	succeed(t, "demo", "--clock", "12MHz", "--engine", "model", "--speed", "0", "--duration", "2s", "--inputs", "3", "--adc", "3", "--record", path, "--summary")
	args := []string{"mfcv", path, "--spacing", "10mm", "--channels", "adc1,adc2,adc3", "--summary"}
	ml := func(more ...string) any {
		return succeed(t, slices.Concat(args, []string{"--method", "ml"}, more)...).summary(t)["velocity_m_s"]
	}
	require.Equal(t, ml("--skew", "20us"), ml())
	require.Greater(t, ml("--skew", "0s"), ml())
	require.Contains(t, succeed(t, args...).stderr, "biases method bits")
}

func TestMFCVWrongCalls(t *testing.T) {
	const file = "time_s,a,b\n0,1,2\n0.001,2,1\n0.002,1,2\n"
	for want, args := range map[string]string{
		"--spacing":       "",
		"channels 1 to 2": "--spacing 5mm --pair 1:3",
		"two different":   "--spacing 5mm --pair 2:2",
		"not 1":           "--spacing 5mm --montage sd",
		"longer than 0":   "--spacing 5mm --hop 0s",
		"on the host":     "--spacing 5mm --method ml --engine icarus",
		"no comparator":   "--spacing 5mm --method ml --hysteresis 1",
		"cannot undo":     "--spacing 5mm --skew 100us",
		"either way":      "--spacing 5mm --method ml --skew 1s",
		"every lag":       "--spacing 5mm --method paper --range 3:5",
		"beyond the":      "--spacing 5mm --from 1s",
	} {
		o := callWithInput(t, file, append([]string{"mfcv", "-"}, strings.Fields(args)...)...)
		require.Equal(t, 2, o.status, args)
		require.Contains(t, o.stderr, want)
		require.Empty(t, o.stdout)
	}
	o := callWithInput(t, file, "mfcv", "-", "--spacing", "5mm", "--summary")
	require.Zero(t, o.summary(t)["windows"])
	require.Contains(t, o.stderr, "not enough signal")
}

func TestMFCVOnRealMuscle(t *testing.T) {
	run := func(name, channels string, more ...string) map[string]any {
		args := []string{"mfcv", referenceData(t, "recordings/"+name+"-4kg.csv"), "--channels", channels, "--montage", "dd", "--spacing", "5mm", "--summary"}
		return succeed(t, append(args, more...)...).summary(t)
	}
	share := func(s map[string]any) float64 { return s["accepted"].(float64) / s["windows"].(float64) }
	require.InEpsilon(t, 4.54, run("biceps", "e3,e4,e5,e6,e7,e8", "--pair", "1:4", "--method", "paper")["velocity_m_s"], 0.03)
	// The reference is another program's maximum likelihood, in this band.
	require.InEpsilon(t, 4.48, run("biceps", "e3,e4,e5,e6,e7,e8", "--method", "ml", "--band", "20:400")["velocity_m_s"], 0.015)
	for method, within := range map[string]float64{"bits": 0.03, "ml": 0.02} {
		s := run("biceps", "e3,e4,e5,e6,e7,e8", "--method", method)
		require.InEpsilon(t, 4.48, s["velocity_m_s"], within)
		require.GreaterOrEqual(t, share(s), 0.8)
		require.Less(t, s["slope_high_m_s_per_s"], 0.0)
		for _, notch := range []string{"auto", "off"} {
			for _, channels := range []string{"1,2,3,4,5,6", "2,3,4,5,6,7", "3,4,5,6,7,8", "1,2,3,4,5,6,7,8"} {
				s := run("triceps", channels, "--method", method, "--notch", notch)
				require.LessOrEqual(t, share(s), 0.05, channels)
				require.NotEmpty(t, s["advice"])
			}
		}
	}
	whole := succeed(t, "mfcv", referenceData(t, "recordings/biceps-4kg.csv"), "--montage", "dd", "--spacing", "5mm")
	require.Contains(t, whole.stderr, "spans the innervation zone")
}

func TestCompare(t *testing.T) {
	path := tiringMuscle(t)
	s := succeed(t, "compare", path, "--spacing", "5mm", "--summary").summary(t)
	require.Greater(t, s["r_squared"], 0.98)
	require.InDelta(t, 0, s["bias_m_s"], 0.02)
	require.Less(t, s["mean_error_percent"], 0.5)

	paper := []string{"compare", path, "--spacing", "5mm", "--method", "paper", "--reference", "xcorr", "--whole-lags", "--reference-rate", "2kHz"}
	require.Equal(t, 2, call(t, paper...).status)
	rows := succeed(t, append(paper, "--pair", "1:6")...).rows(t)
	require.Len(t, rows, 27)
	require.Equal(t, "5.0000", rows[0]["reference_m_s"])
}

func TestStudyAccuracy(t *testing.T) {
	rows := succeed(t, "study", "accuracy", "--muscles", "1", "--duration", "1s").rows(t)
	require.Equal(t, "snr_pair", rows[0]["experiment"])
	require.NotEmpty(t, rows[len(rows)-1]["r_squared"])
	require.Equal(t, 2, call(t, "study", "accuracy", "--muscles", "0").status)
}
