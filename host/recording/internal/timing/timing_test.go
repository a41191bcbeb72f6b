package timing

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/recording/internal/format"
)

// printed returns the times of samples as a program would print them.
func printed(samples []int64, rate float64, verb string) []float64 {
	t := make([]float64, len(samples))
	for i, n := range samples {
		if t[i] = float64(float32(float64(n) / rate)); verb != "single" {
			t[i], _ = strconv.ParseFloat(fmt.Sprintf(verb, float64(n)/rate), 64)
		}
	}
	return t
}

// without lists the samples below n that lie in none of the gaps.
func without(n int64, gaps map[int64]int64) (samples []int64) {
	for i := int64(0); i < n; i++ {
		i += gaps[i]
		samples = append(samples, i)
	}
	return samples
}

func numbered(t *testing.T, times []float64, o format.Options) (rate float64, numbers []int64, warnings []string) {
	t.Helper()
	o.Warnings = &format.Warnings{Tell: func(s string) { warnings = append(warnings, s) }}
	c, err := New(times[:min(len(times), Head)], time.Second, Claim{}, o)
	require.NoError(t, err)
	numbers = make([]int64, len(times))
	for i, v := range times {
		if numbers[i], err = c.Number(v); err != nil {
			require.NoError(t, err, "row %d", i)
		}
	}
	return c.Rate, numbers, warnings
}

// jumps maps each row that follows a gap to the samples lost there.
func jumps(numbers []int64) map[int]int64 {
	lost := map[int]int64{}
	for i := 1; i < len(numbers); i++ {
		if step := numbers[i] - numbers[i-1]; step != 1 {
			lost[i] = step - 1
		}
	}
	return lost
}

var rates = []float64{100, 512, 800, 1000, 1024, 1500, 34 / 0.027, 2000, 2000.4, 2048, 10240}

func TestRoundedTimesGiveTheRateAndNoGap(t *testing.T) {
	for _, rate := range rates {
		for _, verb := range []string{"%.9f", "%.5f", "%.4f", "%.3f", "%.2f", "%.6g", "%.5g", "single"} {
			t.Run(fmt.Sprint(rate, verb), func(t *testing.T) {
				got, numbers, warnings := numbered(t, printed(without(Head+8000, nil), rate, verb), format.Options{})
				require.InEpsilon(t, rate, got, 3e-4)
				if rate == float64(int(rate)) {
					require.Equal(t, rate, got)
				}
				require.Empty(t, jumps(numbers))
				require.Empty(t, warnings)
			})
		}
	}
}

func TestTimesThatCoarsenLaterMakeNoGap(t *testing.T) {
	_, numbers, _ := numbered(t, printed(without(2048*110, nil), 2048, "%.5g"), format.Options{})
	require.Empty(t, jumps(numbers))
}

func TestLostSamplesAreCountedExactly(t *testing.T) {
	samples := without(Head+8000, map[int64]int64{1: 1, 700: 1, 5000: 2, 10000: 500, Head + 2000: 1, Head + 3000: 1000})
	for _, rate := range rates {
		for _, verb := range []string{"%.9f", "%.5f"} {
			_, numbers, _ := numbered(t, printed(samples, rate, verb), format.Options{})
			require.Equal(t, jumps(samples), jumps(numbers), "%g Hz %s", rate, verb)
		}
	}
	_, numbers, _ := numbered(t, printed(samples, 1000, "%.3f"), format.Options{})
	require.Equal(t, jumps(samples), jumps(numbers))
}

func TestFrequentLossesDoNotLowerTheRate(t *testing.T) {
	random, gaps := rand.New(rand.NewPCG(1, 2)), map[int64]int64{}
	for range 300 {
		gaps[random.Int64N(4999)+1] = 1
	}
	samples := without(5000, gaps)
	rate, numbers, _ := numbered(t, printed(samples, 1000, "%.3f"), format.Options{})
	require.Equal(t, 1000.0, rate)
	require.Equal(t, jumps(samples), jumps(numbers))
}

func TestALossShowsInCoarseTimes(t *testing.T) {
	for _, rate := range []float64{1500, 2000, 2048} {
		for _, at := range []int64{3001, Head + 1000} {
			for _, lost := range []int64{5, 100, 3000} {
				got, numbers, _ := numbered(t, printed(without(Head+8000, map[int64]int64{at: lost}), rate, "%.3f"), format.Options{})
				require.Equal(t, rate, got)
				found := jumps(numbers)
				require.InDelta(t, lost, found[int(at)], 1, "%g Hz, %d at %d: %v", rate, lost, at, found)
				require.LessOrEqual(t, len(found), 2)
			}
		}
	}
}

func TestJitterAndBursts(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	jittered, bursts := make([]float64, 5000), make([]float64, 5000)
	for i := range jittered {
		jittered[i] = (float64(i) + 0.6*random.Float64()) / 1000
		bursts[i] = float64(i/16)*0.016 + float64(i%16)*1e-5
	}
	rate, numbers, _ := numbered(t, jittered, format.Options{})
	require.Equal(t, 1000.0, rate)
	require.Empty(t, jumps(numbers))

	_, err := New(bursts, time.Second, Claim{}, format.Options{})
	require.ErrorContains(t, err, "`rate`")
	_, numbers, warnings := numbered(t, bursts, format.Options{Rate: 1000})
	require.Empty(t, jumps(numbers))
	require.Contains(t, warnings[0], "stray up to 7.")
}

func TestAChangeOfRateIsAnError(t *testing.T) {
	times := printed(without(Head, nil), 1000, "%.4f")
	c, err := New(times, 0, Claim{}, format.Options{})
	require.NoError(t, err)
	for i := range 1000 {
		times = append(times, 32.768+float64(i)/500)
	}
	for _, v := range times {
		if _, err = c.Number(v); err != nil {
			break
		}
	}
	require.ErrorContains(t, err, "no longer follow")
}

func TestACounterMayWrapAtAPowerOfTenAfterTheHead(t *testing.T) {
	c, ok := NewCounter([]float64{9000, 9001, 9002})
	require.True(t, ok)
	for i := range int64(2000) {
		n, err := c.Number(float64((9000 + i) % 10000))
		require.NoError(t, err)
		require.Equal(t, i, n)
	}
}

func TestCounterWraps(t *testing.T) {
	samples := without(2000, map[int64]int64{250: 10, 1500: 3})
	for _, head := range []int{100, 1000} { // before and after the first wrap
		var counts []float64
		for _, n := range samples {
			counts = append(counts, float64(n%256))
		}
		c, ok := NewCounter(counts[:head])
		require.True(t, ok)
		for i, v := range counts {
			n, err := c.Number(v)
			require.NoError(t, err)
			require.Equal(t, samples[i], n)
		}
	}
}
