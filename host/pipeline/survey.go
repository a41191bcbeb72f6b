package pipeline

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/myobit/myobit/host/field"
	"github.com/myobit/myobit/host/recording"
)

const (
	// humWorthTelling is the share of a channel's power from which hum is reported.
	// Less than that moves no figure by as much as its own scatter.
	humWorthTelling = 0.01
	mostNamed       = 12 // channels in one warning
)

// fault is something that the Survey warns of. A size above 0 means that a channel has it.
type fault struct {
	name string
	size func(recording.Summary) float64
	tell func(worst recording.Summary, size float64) string
}

var faults = []fault{
	{
		"flat",
		func(s recording.Summary) float64 { return map[bool]float64{true: 1}[s.Flat() && !s.Marks] },
		func(recording.Summary, float64) string { return "flat, with one value throughout" },
	},
	{
		"clipping",
		func(s recording.Summary) float64 { return float64(s.Clipped) / float64(max(s.Samples, 1)) },
		func(_ recording.Summary, size float64) string {
			return fmt.Sprintf("clipping, in up to %.2g%% of the samples", 100*size)
		},
	},
	{
		"hum",
		func(s recording.Summary) float64 {
			return map[bool]float64{true: s.Hum}[s.Hum >= humWorthTelling && !s.Marks]
		},
		func(s recording.Summary, size float64) string {
			return fmt.Sprintf("%g Hz hum, with up to %.0f%% of the power", s.Mains, 100*size)
		},
	},
	{
		"gaps",
		func(s recording.Summary) float64 { return float64(s.Gaps) },
		func(s recording.Summary, _ float64) string {
			return fmt.Sprintf("gaps, up to %d in a channel, which no window will span", s.Gaps)
		},
	},
}

// startSurvey takes no tap. The file is read for it with each channel at its own
// rate and with its own gaps, beside the main reading.
func startSurvey(j *job) (err error) {
	if j.File == nil || j.Board != nil && j.optional { // there Samples tells of the ADC
		return errNeedless
	}
	chosen := j.all
	if names, _ := j.listed(); len(names) > 0 {
		if chosen, err = j.choose("channels", names...); err != nil {
			return err
		}
	}
	j.result.Kind, j.result.Columns = "channel", surveyRow(surveyFields(0, recording.Summary{}))
	j.flushes = append(j.flushes, func() error { return j.surveyFile(chosen) })
	return nil
}

func (j *job) surveyFile(chosen []int) error {
	summaries, err := j.File.Survey(j.ctx, chosen)
	if err != nil {
		return err
	}
	annotations, err := j.File.Annotations()
	if err != nil {
		return err
	}
	channels, duration := make([]field.Record, len(chosen)), 0.0
	for i, s := range summaries {
		channels[i], duration = surveyFields(chosen[i], s), max(duration, s.Duration)
		if err := j.tell("channel", surveyRow(channels[i])...); err != nil {
			return err
		}
	}
	j.result.Summary = field.Record{
		field.Text("format", j.File.Format()), precise("duration_s", duration), field.List("channels", channels, field.Object),
		field.List("annotations", annotations, func(_ string, a recording.Annotation) field.Field {
			return field.Object("", field.Record{precise("onset_s", a.Onset), precise("duration_s", a.Duration), field.Text("text", a.Text)})
		}),
	}
	j.note("%s, %.6g s; channels: %d, annotations: %d", j.File.Format(), duration, len(j.all), len(annotations))
	for _, f := range faults {
		j.warnOf(f, summaries)
	}
	return j.checkFrom(duration)
}

func precise(name string, v float64) field.Field { return field.Significant(name, v, 12) }

func surveyFields(index int, s recording.Summary) field.Record {
	var has []string
	for _, f := range faults {
		if f.size(s) > 0 {
			has = append(has, f.name)
		}
	}
	return field.Record{
		field.Int("number", index+1), field.Text("channel", s.Name), field.Text("name", s.Name), precise("rate_hz", s.Rate), field.Int("samples", s.Samples),
		precise("duration_s", s.Duration), field.Text("unit", s.Unit), precise("min", s.Min), precise("max", s.Max), field.Int("gaps", s.Gaps),
		field.Int("clipped_samples", s.Clipped), field.Number("mains_hz", s.Mains, 0).If(s.Mains > 0), field.Number("hum_percent", 100*s.Hum, 2).If(s.Mains > 0),
		field.List("warnings", has, field.String),
	}
}

// surveyRow has the name last, since names can be of any length. The first
// spelling is the released one.
func surveyRow(r field.Record) field.Record {
	return r.Pick("number", "rate_hz", "samples", "duration_s", "unit", "min", "max", "gaps", "name", "channel")
}

// warnOf gives one warning for a fault, however many channels have it.
func (j *job) warnOf(f fault, summaries []recording.Summary) {
	var names []string
	for _, s := range summaries {
		if f.size(s) > 0 {
			names = append(names, strconv.Quote(s.Name))
		}
	}
	if len(names) > mostNamed {
		names = append(names[:mostNamed], fmt.Sprintf("and %d more", len(names)-mostNamed))
	}
	if len(names) > 0 {
		worst := slices.MaxFunc(summaries, func(a, b recording.Summary) int { return cmp.Compare(f.size(a), f.size(b)) })
		j.warn("%s: %s", f.tell(worst, f.size(worst)), strings.Join(names, ", "))
	}
}
