package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/amplitude"
	"github.com/myobit/myobit/host/feed"
	"github.com/myobit/myobit/host/live"
	"github.com/myobit/myobit/host/safefile"
	"github.com/myobit/myobit/host/tension"
	"github.com/myobit/myobit/host/web"
	"github.com/myobit/myobit/host/wire"
)

// laneFlags set up the analyses of amplitudes, live or in a report.
type laneFlags struct {
	lane    amplitude.LaneConfig
	model   string
	channel int // from 1
}

func (f *laneFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.model, "model", "", "estimate tension with the model in this `file`, from tension fit")
	flags.IntVar(&f.channel, "model-channel", 1, "the `number` of the channel that the model reads, among those with amplitudes")
	flags.Var(&f.lane.Scale, "adc-step", "what one code of the board's ADC stands for at the electrodes, such as 0.8uV")
}

// load reads the model.
func (f *laneFlags) load() (err error) {
	if f.channel < 1 {
		return usagef("--model-channel counts from 1, so it cannot be %d", f.channel)
	}
	if f.model != "" {
		f.lane.Model, err = tension.Load(f.model)
	}
	return err
}

func (f *laneFlags) config(names []string) amplitude.LaneConfig {
	c := f.lane
	c.Names, c.Channel = names, f.channel-1
	return c
}

// feedFlags are the flags of a live run's page, event stream and ADC lane.
type feedFlags struct {
	laneFlags
	events, address, folder string
	web, stay               bool
}

func (f *feedFlags) add(cmd *cobra.Command) {
	f.laneFlags.add(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.events, "events", "", "write the event stream, with the results of the ADC lane, to this `file` as JSON lines")
	flags.BoolVar(&f.web, "web", false, "serve a page that shows the run, and its event stream")
	flags.StringVar(&f.address, "web-address", web.DefaultAddress, "the `host:port` of the page; port 0 is any that is free")
	flags.StringVar(&f.folder, "web-folder", ".", "the `folder` for recordings that are started on the page")
	flags.BoolVar(&f.stay, "web-stay", false, "after the run, serve the page until Ctrl-C (default: on a terminal)")
}

func (f *feedFlags) watched() bool { return f.web || f.events != "" }

func (f *feedFlags) wanted(id wire.Identity) bool {
	return f.watched() || id.ADCChannels > 0 || f.lane.Model != nil
}

// check refuses what can be refused without a board. The others are the
// command's other output files.
func (f *feedFlags) check(cmd *cobra.Command, overwrite bool, others ...string) error {
	given := cmd.Flags().Changed
	if !f.web && slices.ContainsFunc([]string{"web-address", "web-folder", "web-stay"}, given) {
		return usagef("--web-address, --web-folder and --web-stay need --web")
	}
	if _, _, err := net.SplitHostPort(f.address); err != nil {
		return usagef("--web-address takes a host and a port, such as %s, not %q", web.DefaultAddress, f.address)
	}
	if info, err := os.Stat(f.folder); f.web && (err != nil || !info.IsDir()) {
		return usagef("--web-folder: there is no folder %s", f.folder)
	}
	if !given("web-stay") {
		f.stay = isTerminal(cmd.ErrOrStderr())
	}
	if f.events == "-" {
		return usagef("--events takes a file, since the rows have standard output")
	}
	if f.events != "" {
		if slices.ContainsFunc(append(others, f.model), func(other string) bool { return filepath.Clean(other) == filepath.Clean(f.events) }) {
			return usagef("--events names a file that another flag names too")
		}
		if err := safefile.Check(f.events, overwrite); err != nil {
			return err
		}
	}
	return f.load()
}

// fedRun is the event stream of a run, and those that it goes to.
type fedRun struct {
	cmd     *cobra.Command
	feed    *feed.Feed
	server  *web.Server // nil without a page
	file    *os.File    // nil without --events
	stay    bool
	running sync.WaitGroup

	feedErr, fileErr error
}

// start follows a session that is about to run. The caller must call finish.
func (f *feedFlags) start(cmd *cobra.Command, session *live.Session, names []string, truth func(float64) float64, overwrite bool) (_ *fedRun, err error) {
	r := &fedRun{cmd: cmd, stay: f.stay}
	if r.feed, err = feed.New(session, feed.Config{Lane: f.config(names), Pictures: f.web, Truth: truth}); err != nil {
		return nil, usageError{err}
	}
	if f.web {
		options := web.Options{Folder: f.folder}
		if cmd.Flags().Changed("web-address") {
			options.Address = f.address
		}
		if r.server, err = web.Listen(session, options); err != nil {
			return nil, fmt.Errorf("%w; choose another --web-address", err)
		}
		note(cmd, "the page is at %s", r.server.URL())
		if !r.server.Local() {
			note(cmd, "anyone who can reach that address can watch, mark and record")
		}
	}
	if f.events != "" {
		// Like a recording it grows as the run goes on, and stays if that is killed.
		mode := map[bool]int{true: os.O_TRUNC, false: os.O_EXCL}[overwrite]
		if r.file, err = os.OpenFile(f.events, os.O_WRONLY|os.O_CREATE|mode, 0o666); err != nil {
			return nil, errors.Join(err, r.closeServer())
		}
	}
	r.running.Go(func() { r.feedErr = r.feed.Run(r.emit) })
	return r, nil
}

func (r *fedRun) emit(e feed.Event) {
	if r.server != nil {
		r.server.Publish(e)
	}
	if r.file != nil && r.fileErr == nil && !e.Picture() {
		_, r.fileErr = io.WriteString(r.file, string(e.JSON)+"\n")
	}
}

func (r *fedRun) wait() {
	r.feed.Close()
	r.running.Wait()
}

func (r *fedRun) amplitudes() json.RawMessage {
	r.wait()
	summary, _ := r.feed.Amplitudes()
	return summary
}

func (r *fedRun) closeServer() error {
	if r.server == nil {
		return nil
	}
	return r.server.Close()
}

// finish follows the rows and the summary. describe gives the results of the ADC
// lane in words, and a run that completed may leave its page up.
func (r *fedRun) finish(describe, completed bool) error {
	r.wait()
	if _, sentences := r.feed.Amplitudes(); describe && (completed || r.cmd.Context().Err() != nil) {
		for _, sentence := range sentences {
			note(r.cmd, "%s", printable(sentence))
		}
	}
	if r.file != nil {
		if r.fileErr = errors.Join(r.fileErr, r.file.Close()); r.fileErr != nil {
			r.fileErr = fmt.Errorf("the file of events ends early: %w", r.fileErr)
		}
	}
	if r.server != nil && r.stay && completed {
		note(r.cmd, "the run is over; the page stays at %s until Ctrl-C", r.server.URL())
		<-r.cmd.Context().Done()
	}
	return errors.Join(r.feedErr, r.fileErr, r.closeServer())
}
