package table

import (
	"regexp"
	"slices"
	"strings"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/recording/internal/timing"
)

// Parts of the wordings, which are matched in lower case.
const (
	quantity  = `(?P<number>\d{1,2}[ '’\x{202f}]\d{3}\b|\d*\.\d+(?:e[+-]?\d+)?|\d+(?:,\d+)?(?:e[+-]?\d+)?)`
	perSecond = `k?(?:hz|hertz|гц|sps\b|(?:s|sa|samples?) ?(?:/|per ) ?s(?:ec(?:ond)?)?\b)`
	seconds   = `(?:[muµμ]|milli|micro)?s(?:ec(?:ond)?s?)?\b`
	linking   = `(?P<link>[\s:=,;|"'：]*(?:(?:is|was|of|at) )?)`
	apart     = `[\s,;|"(\[]*`

	rateKeys = `sampl(?:e|ing)[ _.-]?(?:rate|freq(?:uency)?)|sampled at|samples?[ _]?(?:per|/)[ _]?s(?:ec(?:ond)?)?|s?rate|f_?s|sfreq|fsamp(?:le)?|` +
		`abtast(?:rate|frequenz)|(?:sample|bemonsterings)frequentie|(?:frecuencia|tasa) de muestreo|(?:frequ[eê]ncia|taxa) de amostragem|` +
		`fr[eé]quence d['’][eé]chantillonnage|frequenza di campionamento|частота дискретизации|サンプリング(?:周波数|レート)|采样频?率`
	// These also head times of day and speeds of links, so they need a unit.
	rateKeysWithUnit = `(?:acq(?:uisition)?|recording|data|scan|adc)[ _.-]?(?:rate|freq(?:uency)?)|(?:recorded|acquired|digiti[sz]ed|collected) at|sampling`
	intervalKeys     = `sampl(?:e|ing)[ _.-]?(?:interval|period|time)|time[ _]?(?:step|increment)|delta[ _]?t|dt`
)

// afterKey is a wording in which the unit stands before or after the number.
func afterKey(keys, unit string) *regexp.Regexp {
	return regexp.MustCompile(`(?:` + keys + `)[ _]*(?:in )?[(\[]?(?P<unit>` + unit + `)?[)\]]?` + linking + quantity + `(?:` + apart + `(?P<unit>` + unit + `|k\b))?`)
}

// wordings are the ways in which a line states the rate.
var wordings = []struct {
	*regexp.Regexp
	needsUnit, interval bool
	vague               bool // it may be the rate of something else
}{
	{Regexp: afterKey(rateKeysWithUnit, perSecond), needsUnit: true},
	{Regexp: afterKey(rateKeys, perSecond)},
	{Regexp: afterKey(intervalKeys, seconds), needsUnit: true, interval: true},
	{Regexp: regexp.MustCompile(quantity + ` ?(?P<unit>` + seconds + `) ?(?:/|per ) ?sample`), interval: true},
	{Regexp: regexp.MustCompile(quantity + ` ?(?P<unit>k?hz sampl(?:e|ing)|k?(?:sps|samples? ?(?:/|per ) ?s(?:ec(?:ond)?)?)\b)`)},
	{Regexp: regexp.MustCompile(`^[\s#%"]*` + quantity + ` ?(?P<unit>k?hz)[\s,;"]*$`)},
	{Regexp: afterKey(`^[\s#%"]*(?:freq(?:uency)?|sr)`, perSecond), vague: true},
}

var (
	wordBefore = regexp.MustCompile(`(\pL+)[ _-]*$`)
	ofTheTable = regexp.MustCompile(`^(s?emg|exg|eeg|the|a|at|data|signals?|was|were|is|are|with|analog(ue)?|channels?|device|actual|nominal|recording|acquisition)$`)
	ofAnother  = regexp.MustCompile(`force|plate|video|camera|frame|marker|kinematic|motion|imu|acc|gyro|audio|original|stim|display`)
	dateOrTime = regexp.MustCompile(`^[:/.-]\d`)
	thousands  = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
)

// lowestVagueRate keeps the frequency of a stimulator or the mains from passing for the rate.
const lowestVagueRate = 200

// statement is a rate that a line of the header gives.
type statement struct {
	timing.Claim
	vague bool
}

// rateIn returns the rate that a line such as "Sampling rate: 2 kHz" or
// "0.5 msec/sample" states. Its Rate is 0 if there is none.
func rateIn(line string) statement {
	if !strings.ContainsAny(line, "0123456789") {
		return statement{}
	}
	line = strings.ToLower(line)
	for _, w := range wordings {
		for _, m := range w.FindAllStringSubmatchIndex(line, 8) {
			part := map[string]string{}
			for i, name := range w.SubexpNames() {
				if m[2*i] >= 0 {
					part[name] = line[m[2*i]:m[2*i+1]]
				}
			}
			number, unit, s := part["number"], part["unit"], statement{vague: w.vague}
			if strings.HasSuffix(strings.TrimSpace(part["link"]), ",") {
				number, _, _ = strings.Cut(number, ",") // the commas separate
			}
			before := at(wordBefore.FindStringSubmatch(line[max(m[0]-64, 0):m[0]]), 1)
			if before != "" && !ofTheTable.MatchString(before) || before == "data" && strings.HasPrefix(part[""], "rate") {
				if s.vague = true; ofAnother.MatchString(before) || !strings.Contains(part[""], "sampl") {
					continue
				}
			}
			if w.needsUnit && unit == "" || dateOrTime.MatchString(line[m[1]:]) {
				continue
			}
			if w.interval {
				s.Claim = intervalClaim(number + " " + unit)
			} else {
				s.Rate = rateOf(number, unit)
			}
			isDuration := w.interval && w.needsUnit && s.Rate <= 1 // "Sample time: 30 s"
			if s.Rate > 0 && !isDuration && (!s.vague || s.Rate >= lowestVagueRate) {
				return s
			}
		}
	}
	return statement{}
}

func rateOf(number, unit string) float64 {
	rate, _ := parseEither(strings.NewReplacer(" ", "", "'", "", "’", "", "\u202f", "").Replace(number)) // 0 if it is none
	if strings.HasPrefix(strings.ToLower(unit), "k") {
		return timing.RateOf(rate, 1e-3)
	}
	if thousands.MatchString(number) && rate < 100 {
		return 0 // "2,048 Hz" could be either
	}
	return rate
}

// intervalClaim reads a time between samples, such as "0.001" or "0.5 ms".
func intervalClaim(cell string) timing.Claim {
	digits, unit, _ := strings.Cut(cell, " ")
	interval, ok := parseEither(digits)
	if !ok || interval <= 0 {
		return timing.Claim{}
	}
	if u := timeUnitOf(unit); u != 0 {
		interval *= u.Seconds()
	}
	mantissa, _, _ := strings.Cut(strings.ToLower(digits), "e")
	whole, _ := parseEither(strings.NewReplacer(".", "", ",", "").Replace(mantissa))
	// Fewer than three digits are taken as exact, but for LabVIEW's six decimals.
	if whole >= 100 || len(digits) == len("0.000039") && digits[0] == '0' {
		return timing.RoundedInterval(interval, 0.5/whole)
	}
	return timing.Claim{Rate: timing.RateOf(1, interval)}
}

// ratesOfColumns reads a row such as "Rate,2000,100".
func ratesOfColumns(cells []string) (claims []timing.Claim) {
	if len(cells) < 3 || !isAttribute(cells) || slices.ContainsFunc(cells[1:], func(cell string) bool { return kindOf(cell) == word }) {
		return nil
	}
	for _, cell := range cells[1:] {
		if rate := rateOf(cell, ""); rate > 0 {
			claims = append(claims, timing.Claim{Rate: rate})
		}
	}
	return claims
}

// findRate takes the rate from the header's lines, and returns those that give none.
// Several different rates settle nothing.
func (h *head) findRate(hd *header) (others []string) {
	var sure, vague []timing.Claim
	for i, line := range hd.lines {
		s, cells := rateIn(line), h.cells(line)
		keys := at(others, len(others)-1) // they may stand above a row of values
		if c := slices.IndexFunc(h.cells(keys), format.IsRateName); s.Rate == 0 && keys == at(hd.lines, i-1) && kindOf(at(cells, c)) == number {
			s, others = rateIn("fs="+cells[c]), others[:len(others)-1]
		}
		switch {
		case s.Rate == 0:
			others = append(others, line)
		case s.vague:
			vague = append(vague, s.Claim)
		default:
			sure = append(sure, s.Claim)
			sure = append(sure, ratesOfColumns(cells)...)
		}
	}
	agreed := func(all []timing.Claim) timing.Claim {
		if slices.ContainsFunc(all, func(c timing.Claim) bool { return !timing.Agree(c.Rate, all[0].Rate, c.Slack+all[0].Slack) }) {
			return timing.Claim{}
		}
		if i := slices.IndexFunc(all, func(c timing.Claim) bool { return c.Slack == 0 }); i >= 0 {
			return all[i]
		}
		return at(all, 0)
	}
	if hd.claim = agreed(sure); sure == nil {
		hd.vague = agreed(vague)
	}
	return others
}
