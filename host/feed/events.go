package feed

import (
	"math"
	"strconv"

	"github.com/myobit/myobit/host/velocity"
)

// number is a float that is null where it is not known, and otherwise has six
// significant digits.
type number float64

func (n number) MarshalJSON() ([]byte, error) { return format(float64(n), 'g', 6), nil }

// fixed is a number with four decimals, as times and velocities have in rows.
type fixed float64

func (n fixed) MarshalJSON() ([]byte, error) { return format(float64(n), 'f', 4), nil }

func format(v float64, verb byte, digits int) []byte {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return []byte("null")
	}
	return strconv.AppendFloat(nil, v, verb, digits, 64)
}

func numbers(values []float64) []number {
	out := make([]number, len(values))
	for i, v := range values {
		out[i] = number(v)
	}
	return out
}

// count is null where it is negative.
func count(n int) number {
	if n < 0 {
		return number(math.NaN())
	}
	return number(n)
}

type helloEvent struct {
	Version    int       `json:"version"`
	Design     string    `json:"design"`
	Core       string    `json:"core"`
	Simulated  bool      `json:"simulated"`
	Rate       int       `json:"rate_hz"`
	Window     fixed     `json:"window_s"`
	MaxLag     fixed     `json:"max_lag_s"`
	Hop        fixed     `json:"hop_s"`
	Method     string    `json:"method"`
	Spacing    number    `json:"spacing_mm"`
	Inputs     []string  `json:"inputs"`
	FirstInput int       `json:"first_input"`
	Bits       bool      `json:"bits"`
	Zone       bool      `json:"zone"`
	ADC        *adcHello `json:"adc"`
}

type adcHello struct {
	Channels    []string `json:"channels"`
	Rate        number   `json:"rate_hz"`
	Unit        string   `json:"unit"`
	Channel     int      `json:"tension_channel"`
	TensionUnit *string  `json:"tension_unit"`
}

type velocityEvent struct {
	Time        fixed           `json:"time_s"`
	Pair        string          `json:"pair"`
	Velocity    fixed           `json:"velocity_m_s"`
	Delay       fixed           `json:"delay_ms"`
	Lag         number          `json:"lag"`
	Matches     number          `json:"matches"`
	Status      velocity.Status `json:"status"`
	StdErr      fixed           `json:"stderr_m_s"`
	Low         fixed           `json:"low_m_s"`
	High        fixed           `json:"high_m_s"`
	Correlation fixed           `json:"correlation"`
	Truth       *fixed          `json:"truth_m_s,omitempty"`
}

type trendEvent struct {
	Time fixed `json:"time_s"`
	pairTrend
	Pairs []pairTrend `json:"pairs"`
}

type pairTrend struct {
	Pair     string                  `json:"pair"`
	Windows  int                     `json:"windows"`
	Accepted int                     `json:"accepted"`
	Statuses map[velocity.Status]int `json:"statuses"`
	Velocity fixed                   `json:"velocity_m_s"`
	From     fixed                   `json:"from_s"`
	To       fixed                   `json:"to_s"`
	Initial  fixed                   `json:"initial_m_s"`
	Final    fixed                   `json:"final_m_s"`
	Decline  number                  `json:"decline_percent"`
	Slope    number                  `json:"slope_m_s_per_s"`
}

func trendOf(s velocity.Summary) pairTrend {
	return pairTrend{
		s.Pair, s.Windows, s.Accepted, s.Statuses, fixed(s.Velocity), fixed(s.From), fixed(s.To),
		fixed(s.Initial), fixed(s.Final), number(s.Decline()), number(s.Slope),
	}
}

type zoneEvent struct {
	Time     fixed  `json:"time_s"`
	Position number `json:"position_mm"`
	StdErr   number `json:"position_se_mm"`
	Status   string `json:"status"`
}

type adviceEvent struct {
	Time    fixed  `json:"time_s"`
	Topic   string `json:"topic"`
	Subject string `json:"subject"`
	Status  string `json:"status"`
	Text    string `json:"text"`
}

type markEvent struct {
	Time  fixed  `json:"time_s"`
	Label string `json:"label"`
}

type gapEvent struct {
	From fixed  `json:"from_s"`
	To   fixed  `json:"to_s"`
	Lane string `json:"lane"`
	Lost int64  `json:"lost"`
}

type linkEvent struct {
	State  string `json:"state"`
	Reason string `json:"reason"`
}

type statusEvent struct {
	Time           fixed   `json:"time_s"`
	Down           bool    `json:"down"`
	Bytes          int64   `json:"bytes"`
	Results        int64   `json:"results"`
	Damaged        int64   `json:"damaged_bytes"`
	LostResults    int64   `json:"lost_results"`
	LostBits       int64   `json:"lost_bit_samples"`
	LostScans      int64   `json:"lost_adc_scans"`
	Resets         int64   `json:"resets"`
	Outages        int64   `json:"outages"`
	Missed         int64   `json:"missed_by_host"`
	Recording      *string `json:"recording"`
	RecordingError *string `json:"recording_error"`
}

type curveEvent struct {
	Time   fixed       `json:"time_s"`
	Source string      `json:"source"`
	Pairs  []pairCurve `json:"pairs"`
}

type pairCurve struct {
	Pair        string  `json:"pair"`
	FirstLag    int     `json:"first_lag"`
	Correlation []fixed `json:"correlation"`
}

type bitsEvent struct {
	Time fixed    `json:"time_s"`
	Bits []string `json:"bits"`
}

type samplesEvent struct {
	Time    fixed      `json:"time_s"`
	Samples [][]number `json:"samples"`
}

type levelsEvent struct {
	Time fixed    `json:"time_s"`
	Ones []number `json:"ones_percent"`
}

type envelopeEvent struct {
	Time fixed    `json:"time_s"`
	RMS  []number `json:"rms"`
}

type burstEvent struct {
	Channel int    `json:"channel"`
	Onset   fixed  `json:"onset_s"`
	Offset  fixed  `json:"offset_s"`
	From    fixed  `json:"from_s"`
	To      fixed  `json:"to_s"`
	Silence number `json:"silent_before_ms"`
}

type fbeoEvent struct {
	Time    fixed   `json:"time_s"`
	Channel int     `json:"channel"`
	Frames  int     `json:"frames"`
	Order   number  `json:"order"`
	J       []fixed `json:"j"`
}

type fatigueEvent struct {
	Time    fixed  `json:"time_s"`
	Channel int    `json:"channel"`
	Mean    number `json:"mean_hz"`
	Median  number `json:"median_hz"`
	RMS     number `json:"rms"`
	ARV     number `json:"arv"`
	Status  string `json:"status"`
}

type tensionEvent struct {
	Time    fixed  `json:"time_s"`
	Tension number `json:"tension"`
	Level   number `json:"level"`
	Status  string `json:"status"`
}

type comparisonEvent struct {
	Time            fixed           `json:"time_s"`
	Pair            string          `json:"pair"`
	OneBit          fixed           `json:"velocity_m_s"`
	Reference       fixed           `json:"reference_m_s"`
	SmoothOneBit    fixed           `json:"smooth_m_s"`
	SmoothReference fixed           `json:"smooth_reference_m_s"`
	Status          velocity.Status `json:"status"`
	ReferenceStatus velocity.Status `json:"reference_status"`
}

type endEvent struct {
	Missed int64 `json:"missed_by_host"`
}
