package velocity_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/wire"
)

// letters let a run of windows be written as a string, and matched by a pattern.
var letters = map[velocity.Status]string{
	velocity.OK: "o", velocity.Rest: "r", velocity.StuckInput: "s", velocity.MainsHum: "h", velocity.WeakCorrelation: "w",
	velocity.NonTravelling: "n", velocity.OutOfRange: "x", velocity.PeakAtEdge: "e", velocity.Reversed: "b",
	velocity.InnervationZone: "z", velocity.Uneven: "u", velocity.Inverted: "i", velocity.Stimulus: "p", velocity.Gap: "g",
}

func spelt(all []velocity.Estimate) (s string) {
	for _, e := range all {
		s += letters[e.Status]
	}
	return s
}

// after returns the number of samples in so many windows of the default length.
func after(windows int) int { return int(math.Ceil(float64(windows) * 0.215 * rate)) }

// changing is one signal for so many windows, and then another.
func changing(first [][]float64, windows int, second [][]float64) (data [][]float64) {
	for c := range first {
		data = append(data, slices.Concat(first[c][:after(windows)], second[c][after(windows):]))
	}
	return data
}

// mixed adds one signal to another, channel by channel.
func mixed(data [][]float64, weight float64, other ...[]float64) (sum [][]float64) {
	for c, x := range data {
		sum = append(sum, plus(x, weight, other[c%len(other)]))
	}
	return sum
}

func scaled(weight float64, x []float64) []float64 { return plus(make([]float64, length), weight, x) }

func quieter(weight float64, data [][]float64) [][]float64 { return mixed(data, weight-1, data...) }

func constant(v float64) []float64 { return slices.Repeat([]float64{v}, length) }

// hiss is white noise of unit power.
func hiss(seed uint64) []float64 {
	random, x := rand.New(rand.NewPCG(seed, 2)), make([]float64, length)
	for n := range x {
		x[n] = random.NormFloat64()
	}
	return x
}

// slow is noise of unit power, averaged over so many samples.
func slow(seed uint64, samples int) []float64 {
	white, x := hiss(seed), make([]float64, length)
	for n := range x {
		x[n] = floats.Sum(white[max(0, n-samples+1):n+1]) / math.Sqrt(float64(samples))
	}
	return x
}

// humming is a wave with hum of this share of the power. The hum has the wave's
// delay, so that nothing else is wrong with it.
func humming(share float64) [][]float64 {
	return mixed(arriving(0, 6), math.Sqrt(2*share/(1-share)), tone(50, 0), tone(50, 6))
}

// gateCase is a signal that one gate decides.
type gateCase struct {
	name    string
	config  velocity.Config
	data    [][]float64
	windows int
	want    string // a pattern of letters
}

func requireStatuses(t *testing.T, cases []gateCase) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			window := max(c.config.Window, velocity.Defaults().Window) + velocity.Defaults().MaxLag
			samples := min(length, int((float64(c.windows)+0.2)*window.Seconds()*rate))
			got := spelt(estimates(t, c.config, signal.Block{Data: c.data}.Slice(0, samples)))
			require.Regexp(t, "^("+c.want+")$", got)
		})
	}
}

// apart is method xcorr, whose curves are what the signal makes them, at a spacing.
func apart(mm float64) velocity.Config {
	return velocity.Config{Method: velocity.XCorr, Spacing: units.Length(mm) * units.Millimetre}
}

// patient is apart with a window in which chance plays little part.
func patient(mm float64) velocity.Config {
	c := apart(mm)
	c.Window = 3900 * time.Millisecond
	return c
}

func TestGatesOfCorrelationAndError(t *testing.T) {
	whole := apart(3)
	whole.WholeLags = true
	requireStatuses(t, []gateCase{
		{"significant but faint", patient(6.4), noisy(1.7, 0, 1.6), 2, "ww"},
		{"less faint", patient(6.4), noisy(1.35, 0, 1.6), 2, "oo"},
		{"alike but imprecise", apart(3), noisy(0.8, 0, 0.8), 4, "wwww"},
		{"precise in a long window", patient(3), noisy(0.8, 0, 0.8), 2, "oo"},
		{"imprecise for once", apart(3), changing(noisy(0.1, 0, 0.8), 6, noisy(0.6, 0, 0.8)), 7, "o{7}"},
		{"far too imprecise for once", apart(3), changing(noisy(0.1, 0, 0.8), 5, noisy(0.6, 0, 0.8)), 6, "o{5}w"},
		{"precise after imprecise ones", apart(3), changing(noisy(0.8, 0, 0.8), 4, noisy(0.1, 0, 0.8)), 6, "w{4}oo"},
		{"whole lags are not held to an error", whole, noisy(0.8, 0, 0.8), 4, "oooo"},
	})
}

func TestGatesOfInputs(t *testing.T) {
	flat, good := constant(0), arriving(0, 6)
	bits, paper := patient(25), apart(25)
	bits.Method, paper.Method = velocity.Bits, velocity.Paper
	row, wide := arriving(0, 1.25, 2.5, 3.75), arriving(0, 7, 14, 21, 28)
	requireStatuses(t, []gateCase{
		{"gone still", apart(25), changing(good, 2, [][]float64{flat, flat}), 4, "oorr"},
		{"paper knows no rest", paper, changing(good, 2, [][]float64{flat, flat}), 4, "oo.s"},
		{"two channels remain", apart(5), [][]float64{row[0], row[1], flat}, 2, "ss"},
		{"three channels remain", apart(5), [][]float64{row[0], row[1], row[2], flat}, 2, "oo"},
		{"no pair remains", apart(30), [][]float64{wide[0], flat, wide[2], flat, wide[4]}, 2, "ss"},
		{"seldom low", bits, mixed(good, 2.2, constant(1)), 1, "s"},
		{"low more often", bits, mixed(good, 1.9, constant(1)), 1, "o"},
		{"ringing on", apart(25), [][]float64{good[0], scaled(1e-7, good[1])}, 2, "ss"},
		{"only weaker", apart(25), [][]float64{good[0], scaled(1e-5, good[1])}, 2, "oo"},
		{"lost in an offset", apart(25), mixed(good, 1e11, constant(1)), 2, "ss"},
		{"on an offset", apart(25), mixed(good, 1e9, constant(1)), 2, "oo"},
		{"too small to square", apart(25), [][]float64{scaled(1e-110, good[0]), scaled(1e-110, good[1])}, 2, "ss"},
		{"too large to square", apart(25), [][]float64{scaled(1e110, good[0]), scaled(1e110, good[1])}, 2, "ss"},
	})
}

func TestGatesOfRest(t *testing.T) {
	unrelated := [][]float64{wave(2, 0), wave(3, 0), wave(4, 0), wave(5, 0)}
	requireStatuses(t, []gateCase{
		{"as fast as noise", apart(25), [][]float64{hiss(1), hiss(2)}, 3, "rrr"},
		{"as slow as muscle", apart(25), unrelated[:2], 3, "www"},
		{"after a good signal", apart(25), changing(arriving(0, 6), 2, quieter(0.6, unrelated)), 5, "oorrr"},
		{"no fault of placement", apart(25), changing(arriving(0, 4, 12, 16), 2, unrelated), 5, "uuwww"},
	})
}

func TestGatesOfHum(t *testing.T) {
	short, shorter := apart(25), apart(25)
	short.Window, shorter.Window = 60*time.Millisecond, 45500*time.Microsecond
	clean := arriving(0, 6)
	requireStatuses(t, []gateCase{
		{"strong and sudden", apart(25), changing(clean, 6, humming(0.55)), 8, "o{6}hh"},
		{"slight and lasting", patient(25), humming(0.31), 2, "hh"},
		{"slighter", patient(25), humming(0.19), 2, "oo"},
		{"gone", apart(25), changing(humming(0.55), 6, clean), 8, "h{6}oo"},
		{"blamed for a weak window", patient(25), mixed([][]float64{wave(1, 0), wave(2, 0)}, 0.68, tone(50, 0)), 2, "hh"},
		{"too little to blame", patient(25), mixed([][]float64{wave(1, 0), wave(2, 0)}, 0.45, tone(50, 0)), 2, "ww"},
		{"chance in a short window", short, clean, 10, "[^h]+"},
		{"strong in a short window", shorter, humming(0.9), 2, "h+"},
	})
}

func TestGatesOfRange(t *testing.T) {
	whole := func(low, high float64) velocity.Config {
		c := apart(25)
		c.WholeLags, c.Range = true, velocity.Range{Min: low, Max: high}
		return c
	}
	requireStatuses(t, []gateCase{
		{"backwards and too fast", apart(25), arriving(3.4, 0), 2, "xx"},
		{"backwards and fast", apart(25), arriving(3.7, 0), 2, "bb"},
		{"backwards and too slow", apart(25), arriving(12.7, 0), 2, "xx"},
		{"backwards and slow", apart(25), arriving(12.3, 0), 2, "bb"},
		{"rounded to too slow", whole(4, 7), arriving(0, 6.2), 2, "xx"},
		{"rounded to too fast", whole(2, 4.2), arriving(0, 6), 2, "xx"},
		{"rounded within the range", whole(3.9, 4.3), arriving(0, 6), 2, "oo"},
	})
}

func TestGatesOfTroughs(t *testing.T) {
	first, other := wave(1, 0), wave(2, 0)
	inverted := func(delay, noise float64) [][]float64 {
		return [][]float64{first, plus(scaled(-1, wave(1, delay)), noise, other)}
	}
	row := arriving(0, 1.25, 2.5, 3.75, 5)
	requireStatuses(t, []gateCase{
		{"deep", patient(25), inverted(6, 0.85), 2, "ii"},
		{"shallow", patient(25), inverted(6, 1.15), 2, "ww"},
		{"too late for a wave", patient(25), inverted(13, 0.5), 2, "ww"},
		{"a shared electrode", apart(25), inverted(0, 0.8), 4, "wwww"},
		{"deeper than a shared electrode", apart(25), inverted(0, 0.3), 4, "iiii"},
		{"beside a higher peak", patient(25), [][]float64{first, plus(wave(1, 6), -0.8, wave(1, 9.25))}, 2, "oo"},
		{"beside a lower peak", patient(25), [][]float64{first, plus(wave(1, 6), -1.2, wave(1, 9.25))}, 2, "ww"},
		{"in an array", apart(5), append(row[:4:4], scaled(-1, row[4])), 2, "ii"},
		{"side lobes in an array", patient(12), mixed(noisy(1, 0, 3.2, 6.4), 1.2, other, scaled(-1, other)), 2, "ww"},
	})
}

func TestGatesOfNeighbours(t *testing.T) {
	row, other := arriving(0, 1.25, 2.5, 3.75), wave(2, 0)
	short := apart(5)
	short.Window = 60 * time.Millisecond
	ending := func(last []float64) [][]float64 { return append(row[:4:4], last) }
	lone := func(delay float64) [][]float64 { return append(arriving(0, delay), other) }
	requireStatuses(t, []gateCase{
		{"short once the median settles", apart(5), arriving(0, 1.25, 2.07, 3.32, 4.57), 9, "o+u+"},
		{"not so short", apart(5), arriving(0, 1.25, 2.17, 3.42, 4.67), 9, "o+"},
		{"the first is short", apart(5), arriving(0, 0.6, 1.85, 3.1, 4.35), 2, "zz"},
		{"the last is short backwards", apart(5), arriving(4.35, 3.1, 1.85, 0.6, 0), 2, "zz"},
		{"short, and made up for", apart(5), arriving(0, 0.8, 2.4, 3.65), 9, "o+"},
		{"short, and not made up for", apart(5), arriving(0, 0.76, 2.01, 3.26), 9, "o*z+"},
		{"too short to make up for", apart(5), arriving(0, 0.6, 2.45, 3.7), 9, "z+"},
		{"a chance peak", short, ending(wave(3, 0)), 2, "o+"},
		{"a faint peak", patient(5), ending(plus(other, 0.25, wave(1, 10))), 2, "oo"},
		{"a clear peak", patient(5), ending(plus(other, 0.4, wave(1, 10))), 2, "uu"},
		{"a side lobe", patient(5), ending(plus(plus(other, -0.8, wave(1, 10)), 0.3, wave(1, 13.25))), 2, "oo"},
		{"no wave to be uneven", apart(5), arriving(0, 0.1, 0, 0.1), 2, "nn"},
		{"suddenly faster than they", apart(5), changing(row, 5, arriving(0, 0.75, 1.5, 2.25)), 6, "o{5}u"},
		{"suddenly slower than they", apart(5), changing(row, 5, arriving(0, 2.3, 4.6, 6.9)), 6, "o{5}u"},
		{"suddenly standing", apart(5), changing(row, 5, arriving(0, 0, 0, 0)), 6, "o{5}n"},
		{"one delay alone", apart(30), changing(lone(8), 5, lone(4.5)), 6, "o{6}"},
	})
}

func TestGatesOfStandingSignals(t *testing.T) {
	good := arriving(0, 6)
	requireStatuses(t, []gateCase{
		{"a lasting fault is kept", apart(25), changing(mixed(good, 0.8, wave(2, 0)), 8, good), 20, ".n{7}n{9}ooo"},
		{"pulled and lopsided", patient(12), mixed(arriving(0, 3), 0.8, slow(3, 6)), 2, "nn"},
		{"pulled and close to lag 0", patient(6), mixed(arriving(0, 1.5), 1.6, slow(3, 24)), 2, "nn"},
		{"hardly pulled", patient(12), mixed(arriving(0, 3), 0.6, slow(3, 6)), 2, "oo"},
	})
}

func TestWindowsWithAPulseAreRejected(t *testing.T) {
	data := signal.Block{Data: arriving(0, 6)}.Slice(0, after(3)+100)
	for _, method := range append(judged, velocity.Paper) {
		c := velocity.Config{Method: method, Spacing: spacing, Blanked: func(from, to float64) bool { return from < 0.3 && 0.3 < to }}
		require.Equal(t, "opo", spelt(estimates(t, c, data)), method)
	}
}

func TestALongGapEmptiesThePoolAndHasFewRows(t *testing.T) {
	c := apart(25)
	c.Pool = time.Second
	before, later := signal.Block{Data: arriving(0, 6.25)}.Slice(0, after(4)), signal.Block{Data: arriving(0, 5)}.Slice(0, after(1))
	later.Start = 600 * rate
	all := estimates(t, c, before, later)
	require.Equal(t, "oooo"+strings.Repeat("g", 1000)+"o", spelt(all))
	require.InEpsilon(t, 5, all[len(all)-1].Velocity, 0.01)
}

func TestGatesOfPeaksAlone(t *testing.T) {
	peak := func(lag int) wire.Counts {
		return wire.Counts{Lag: lag, Before: 1770, Matches: 1800, After: 1770, OnesA: 1000, OnesB: 1000}
	}
	// aside gives a peak at lag 60 a curve that has so many matches 2 ms later.
	aside := func(matches uint16) wire.Counts {
		c := peak(60)
		c.Curve = make([]uint16, 131)
		c.Curve[80-20] = matches
		return c
	}
	pair, paper := velocity.Config{Spacing: spacing}, velocity.Config{Spacing: spacing, Method: velocity.Paper}
	for name, c := range map[string]struct {
		config velocity.Config
		peaks  []wire.Counts
		want   string
	}{
		"first lag":             {pair, []wire.Counts{peak(20)}, "e"},
		"first lag by paper":    {paper, []wire.Counts{peak(20)}, "e"},
		"last lag":              {pair, []wire.Counts{peak(150)}, "e"},
		"too fast":              {pair, []wire.Counts{peak(35)}, "x"},
		"fast":                  {pair, []wire.Counts{peak(36)}, "o"},
		"too slow":              {pair, []wire.Counts{peak(126)}, "x"},
		"slow":                  {pair, []wire.Counts{peak(124)}, "o"},
		"as wide as hum":        {pair, []wire.Counts{aside(1470)}, "h"},
		"narrower":              {pair, []wire.Counts{aside(1430)}, "o"},
		"half of the pairs":     {pair, []wire.Counts{peak(60), peak(150)}, "e"},
		"most of the pairs":     {pair, []wire.Counts{peak(60), peak(150), peak(60)}, "o"},
		"a pair without a peak": {velocity.Config{Spacing: spacing, Pair: wire.Pair{B: 2}}, []wire.Counts{peak(60), peak(60)}, "g"},
	} {
		t.Run(name, func(t *testing.T) {
			live, err := velocity.NewLive(identity(len(c.peaks)+1, wire.Chain), c.config)
			require.NoError(t, err)
			var all []velocity.Estimate
			r := wire.Result{Settings: wire.Settings{Hop: 2150, MinLag: 20, MaxLag: 150}, End: 2150, Pairs: c.peaks}
			require.NoError(t, live.PushResult(r, collect(&all)))
			require.Equal(t, c.want, spelt(all))
		})
	}
	t.Run("beyond the lags", func(t *testing.T) {
		live, err := velocity.NewLive(identity(2, wire.Pairs), pair)
		require.NoError(t, err)
		r := wire.Result{Settings: peaksAlone, End: 2150, Pairs: []wire.Counts{peak(151)}}
		require.ErrorContains(t, live.PushResult(r, collect(new([]velocity.Estimate))), "does not fit")
	})
	t.Run("bits lost after a fault", func(t *testing.T) {
		b := board{id: identity(2, wire.Pairs), settings: everything, loseBits: func(at int) bool { return at == 3200 }}
		data := signal.Block{Data: changing(arriving(6, 0), 1, arriving(0, 6))}.Slice(0, after(3)+100).Data
		require.Equal(t, "bgo", spelt(b.play(t, pair, data)))
	})
}

func TestGatesOfTheVoteOnDirection(t *testing.T) {
	forwards, backwards := arriving(0, 6), arriving(6, 0)
	unrelated, noise := [][]float64{wave(2, 0), wave(3, 0)}, [][]float64{hiss(1), hiss(2)}
	for name, c := range map[string]struct {
		data    [][]float64
		reverse bool
	}{
		"a decisive start backwards": {changing(backwards, 12, forwards), true},
		"a decisive start forwards":  {changing(forwards, 12, backwards), false},
		"a shorter start":            {changing(backwards, 11, forwards), false},
		"a few among weak windows":   {changing(backwards, 5, unrelated), false},
		"more among weak windows":    {changing(backwards, 9, unrelated), true},
		"neighbours that disagree":   {arriving(18, 14, 4, 0), true},
		"they disagree forwards":     {arriving(0, 4, 14, 18), false},
		"a few before a rest":        {changing(backwards, 5, noise), true},
	} {
		t.Run(name, func(t *testing.T) {
			reverse, err := velocity.FindDirection(source(signal.Block{Data: c.data}), velocity.Config{Spacing: spacing})
			require.NoError(t, err)
			require.Equal(t, c.reverse, reverse)
		})
	}
}

// spell returns an estimate for each letter, a hop apart. The velocity rises by 1 m/s in 100 s.
func spell(word string, hop float64) (all []velocity.Estimate) {
	for n, letter := range word {
		e := accepted(float64(n)*hop, 4+float64(n)*hop/100)
		for status, l := range letters {
			if l == string(letter) {
				e.Status = status
			}
		}
		all = append(all, e)
	}
	return all
}

func TestGatesOfContractions(t *testing.T) {
	work := strings.Repeat("o", 21)
	for name, c := range map[string]struct {
		word         string
		hop          float64
		contractions int
		initial      float64
	}{
		"a short pause":       {work + "rrr" + work, 0.25, 1, 4},
		"a pause":             {work + "rrrr" + work, 0.25, 2, 4},
		"a pause with faults": {work + "rwrirur" + work, 0.25, 2, 4},
		"many short pauses":   {work + "rrorrorr" + work, 0.25, 1, 4},
		"rejections":          {work + "wwwwhhhhuuuuppppssss" + work, 0.25, 1, 4},
		"three windows":       {"ooo", 1, 0, 4},
		"four windows":        {"oooo", 1, 1, 4},
		"under a second":      {"oooo", 0.25, 0, 4},
		"a second":            {"ooooo", 0.25, 1, 4},
		"a false start":       {"ooooorrrr" + work + "rrrr" + work, 0.25, 3, 4.0225},
		"a short first pull":  {"oooooorrrr" + work + "rrrr" + work, 0.25, 3, 4},
	} {
		t.Run(name, func(t *testing.T) {
			s := tallied(spell(c.word, c.hop)).Summary()
			require.Len(t, s.Contractions, c.contractions)
			require.InDelta(t, c.initial, s.Initial, 1e-9)
		})
	}
	t.Run("two windows have no slope", func(t *testing.T) {
		require.True(t, math.IsNaN(tallied(spell("oo", 1)).Summary().Slope))
	})
}

func TestGatesOfAdvice(t *testing.T) {
	some := func(ok, weak, rest int) []velocity.Estimate {
		return spell(strings.Repeat("o", ok)+strings.Repeat("w", weak)+strings.Repeat("r", rest), 1)
	}
	byPaper := func(v float64) []velocity.Estimate {
		return []velocity.Estimate{{Status: velocity.OK, Velocity: v, StdErr: math.NaN()}}
	}
	for name, c := range map[string]struct {
		estimates []velocity.Estimate
		want      string
	}{
		"a fifth":             {some(16, 4, 0), "weak_correlation in 4 of 20"},
		"under a fifth":       {some(17, 4, 0), ""},
		"a twentieth of all":  {some(15, 5, 80), "weak_correlation in 5 of 100"},
		"under a twentieth":   {some(16, 4, 70), ""},
		"mostly rest":         {some(4, 0, 16), "rest in 16 of 20"},
		"much rest":           {some(5, 0, 16), ""},
		"nothing but reasons": {spell("hwnxeuzis", 1), "innervation_zone in 1 of 9"},
		"too slow by paper":   {byPaper(1.9), "outside 2:7"},
		"too fast by paper":   {byPaper(7.1), "outside 2:7"},
		"likely by paper":     {byPaper(6.9), ""},
		"without a channel":   {[]velocity.Estimate{{Status: velocity.OK, Velocity: 4, Stuck: 0b100}}, "without channel 3"},
	} {
		t.Run(name, func(t *testing.T) {
			advice := tallied(c.estimates).Advice()
			if c.want == "" {
				require.Empty(t, advice)
			} else {
				require.Contains(t, strings.Join(advice, "\n"), c.want)
			}
		})
	}
}

func TestGatesOfAComparison(t *testing.T) {
	for name, c := range map[string]struct {
		oneBit, reference string
		hop               float64
		accepted          int
		explains          bool
	}{
		"three windows":         {"ooo", "ooo", 1, 3, true},
		"one bit rejects":       {"owo", "ooo", 1, 2, false},
		"the reference rejects": {"ooo", "owo", 1, 2, false},
		"a steady reference":    {"ooo", "ooo", 1e-8, 3, false},
	} {
		t.Run(name, func(t *testing.T) {
			comparison := velocity.NewComparison(time.Duration(c.hop*1e9), 0)
			ignore := func(velocity.Paired) error { return nil }
			for n, e := range spell(c.oneBit, c.hop) {
				require.NoError(t, comparison.AddOneBit(e, ignore))
				require.NoError(t, comparison.AddReference(spell(c.reference, c.hop)[n], ignore))
			}
			a := comparison.Agreement()
			require.Equal(t, c.accepted, a.Accepted)
			require.Equal(t, c.explains, !math.IsNaN(a.RSquared))
		})
	}
}
