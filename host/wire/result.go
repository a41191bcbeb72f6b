package wire

// Counts is what the correlator found for one pair. With the window's samples
// numbered from 0, the count of lag n is
//
//	R(n) = sum over m = 0..Window-1 of [ A(m) == B(m+n) ]
type Counts struct {
	// OnesA and OnesB count each input's ones among samples 0 to Window-1.
	OnesA, OnesB int
	// Lag has the largest count in the range of the settings; the smallest such
	// lag on a tie.
	Lag int
	// Before, Matches and After are R(Lag-1), R(Lag) and R(Lag+1). A lag that
	// the board does not count gives 0.
	Before, Matches, After int
	// Curve is R(MinLag) to R(MaxLag) if the settings ask for curves.
	Curve []uint16
}

// Result is one window's counts for all pairs, put together from its frames.
type Result struct {
	Settings
	// End is the number of the sample after the last one used, free of the
	// counter's wrap. The window starts Identity.Span samples earlier.
	End     int64
	Blanked bool     // a stimulator's pulse fell within those samples
	Pairs   []Counts // in the order of Identity.Pairs
}

// PairResult is the frame that carries one pair of a Result.
type PairResult struct {
	Settings
	End     uint32
	Blanked bool
	Pair    int // index in Identity.Pairs
	Counts
}

// Kind returns KindResult.
func (PairResult) Kind() Kind { return KindResult }

const resultWords = settingsWords + 9

func (r PairResult) payload() []uint16 {
	w := append(r.words(r.Blanked), uint16(r.End), uint16(r.End>>16), uint16(r.Pair), uint16(r.OnesA), uint16(r.OnesB))
	w = append(w, r.Curve...)
	return append(w, uint16(r.Lag), uint16(r.Before), uint16(r.Matches), uint16(r.After))
}

func parseResult(w []uint16) (Frame, bool) {
	if len(w) < resultWords {
		return nil, false
	}
	s, blanked := parseSettings(w)
	curve, peak := w[9:len(w)-4], w[len(w)-4:]
	r := PairResult{Settings: s, End: join(w[4], w[5]), Blanked: blanked, Pair: int(w[6]), Counts: Counts{
		OnesA: int(w[7]), OnesB: int(w[8]),
		Lag: int(peak[0]), Before: int(peak[1]), Matches: int(peak[2]), After: int(peak[3]),
	}}
	lags := 0
	if s.Curves {
		lags = s.MaxLag - s.MinLag + 1
		r.Curve = append(r.Curve, curve...)
	}
	return r, len(curve) == lags && s.Hop > 0 && s.MinLag <= r.Lag && r.Lag <= s.MaxLag
}
