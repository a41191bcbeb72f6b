package report

import (
	"context"
	"errors"
	"time"

	"github.com/myobit/myobit/host/amplitude" //nolint:staticcheck // for the released types
	"github.com/myobit/myobit/host/capture"
	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/live"
	"github.com/myobit/myobit/host/pipeline"
	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/source"
	"github.com/myobit/myobit/host/tension"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/wire"
)

// SettingError is a setting that does not suit the recording, from FromFile or
// FromRecording. It wraps a pipeline.SettingError.
type SettingError struct{ error }

// Unwrap returns the cause.
func (e SettingError) Unwrap() error { return e.error }

// Config describes the report of a file.
//
// Deprecated: use pipeline.Settings, where its fields are explained.
type Config struct {
	Channels      []string
	Advised       bool // as "auto" before the Channels
	Signal        dsp.Config
	BandGiven     bool
	Velocity      velocity.Config
	FindDirection bool
	Model         *tension.Model
	Channel       int
	Board         *wire.Identity // not used: a recording tells it
}

// FromFile returns the report of a file.
//
// Deprecated: use Make with source.File.
func FromFile(ctx context.Context, file *recording.File, c Config) (*Report, error) {
	s := pipeline.Settings{Channels: c.Channels, Signal: c.Signal, Velocity: c.Velocity, Channel: c.Channel, Stated: pipeline.Stated{Band: c.BandGiven, Direction: !c.FindDirection}}
	if s.Tension.Model = c.Model; c.Advised {
		s.Channels = append([]string{"auto"}, c.Channels...)
	}
	if !c.BandGiven {
		s.Signal.Band = dsp.Band{}
	}
	src, err := source.File(file)
	if err != nil {
		return nil, err
	}
	return released(Make(ctx, src, s))
}

// RecordingConfig describes the report of a live run.
//
// Deprecated: use pipeline.Settings.
type RecordingConfig struct {
	Run      live.Config // from live.RecordedConfig, for the run's own figures
	Lane     amplitude.LaneConfig
	From, To time.Duration // the stretch to report; To 0 is the end
}

// FromRecording replays a run in one pass, so its analyses learn as they go.
//
// Deprecated: use Make with source.File.
func FromRecording(ctx context.Context, in *capture.Reader, c RecordingConfig) (*Report, error) {
	src, err := live.RecordedSource(in, c.Run, nil)
	if err == nil {
		_, err = c.Run.Board(in.Identity())
	}
	if err != nil {
		return nil, SettingError{err}
	}
	s := c.Lane.Settings()
	s.Signal.From, s.Signal.To = c.From, c.To
	return released(Make(ctx, src, s))
}

func released(r *Report, _ pipeline.Results, err error) (*Report, error) {
	if errors.As(err, new(pipeline.SettingError)) {
		return nil, SettingError{err}
	}
	return r, err
}
