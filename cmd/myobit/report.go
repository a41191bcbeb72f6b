package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/capture"
	"github.com/myobit/myobit/host/report"
	"github.com/myobit/myobit/host/safefile"
	"github.com/myobit/myobit/host/velocity"
)

func init() { commands = append(commands, newReport) }

// notAPage are endings under which a report would not open.
var notAPage = []string{".pdf", ".docx", ".xlsx", ".png", ".svg", ".json", ".md", ".txt", ".csv", ".edf", ".bdf", ".mat", ".myobit"}

type reportCommand struct {
	signal    signalFlags
	velocity  velocityFlags
	lane      laneFlags
	output    string
	overwrite bool
}

func newReport() *cobra.Command {
	c := new(reportCommand)
	cmd := &cobra.Command{
		Use:   "report FILE -o PAGE.html",
		Short: "Put every analysis of a recording on one page",
		Long: `Write one self-contained page with the plots and figures of every analysis that
applies to a recording, the settings, and why windows were rejected. A recording
of stream --record needs no flags. Another file needs --spacing for velocity.`,
		Example: `  myobit report trial1.myobit -o trial1.html
  myobit report biceps.csv --channels auto --montage dd --spacing 5mm -o biceps.html`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd, args[0]) },
	}
	c.signal.add(cmd)
	cmd.Flags().Lookup("channels").Usage += "; auto takes the velocity from one side of the innervation zone"
	cmd.Flags().Lookup("band").DefValue = "each analysis's own"
	c.signal.addSpacing(cmd)
	c.velocity.add(cmd, velocity.Bits, velocity.Paper, velocity.XCorr, velocity.ML)
	c.velocity.addWindow(cmd)
	c.velocity.addEachPair(cmd)
	c.lane.add(cmd)
	cmd.Flags().StringVarP(&c.output, "output", "o", "", "the `file` to write, or - for standard output")
	addOverwrite(cmd, &c.overwrite)
	return cmd
}

func (c *reportCommand) check(cmd *cobra.Command, path string) error {
	if c.output == "" {
		return usagef("name the page, such as -o report.html")
	}
	if cmd.Flags().Changed("spacing") {
		if err := c.signal.requireSpacing(); err != nil {
			return err
		}
	}
	if c.output == "-" {
		return c.lane.load()
	}
	if out, err := os.Stat(c.output); err == nil {
		if in, err := os.Stat(path); err == nil && os.SameFile(in, out) {
			return usagef("-o names the recording itself")
		}
	}
	if ending := strings.ToLower(filepath.Ext(c.output)); slices.Contains(notAPage, ending) {
		return usagef("the report is HTML, not %s: end its name in .html (a browser prints it to PDF)", ending)
	}
	if err := safefile.Check(c.output, c.overwrite); err != nil {
		return err
	}
	return c.lane.load()
}

func (c *reportCommand) run(cmd *cobra.Command, path string) error {
	if err := c.check(cmd, path); err != nil {
		return err
	}
	r, err := c.make(cmd, path)
	if setting := (report.SettingError{}); errors.As(err, &setting) {
		return usageError{err}
	} else if err != nil {
		return err
	}
	if r.Name, r.Program = filepath.Base(path), "myobit "+version; path == "-" {
		r.Name = "Standard input"
	}
	for _, line := range r.Skipped() {
		note(cmd, "left out: %s", printable(line))
	}
	if c.output == "-" {
		return r.Write(cmd.OutOrStdout())
	}
	return safefile.Write(c.output, c.overwrite, r.Write)
}

func (c *reportCommand) make(cmd *cobra.Command, path string) (*report.Report, error) {
	given := cmd.Flags().Changed
	config := report.Config{
		Channels: c.signal.channels, Signal: c.signal.dsp, BandGiven: given("band"),
		FindDirection: c.velocity.direction == "auto", Model: c.lane.lane.Model,
	}
	override(given("model-channel"), &config.Channel, c.lane.channel)
	in, release := openRecorded(cmd, path)
	defer release()
	if in != nil && !slices.ContainsFunc(reworkFlags, given) && c.velocity.config.Method.OneBit() {
		return c.replay(cmd, path, in)
	}
	if given("adc-step") {
		return nil, usagef("--adc-step is for a board's recording as it was measured, without flags that rework it")
	}
	if in != nil && path != "-" { // standard input can be read only once
		if reader, err := capture.NewReader(in); err == nil {
			config.Board = new(reader.Identity())
		}
	}
	if config.Advised = len(config.Channels) > 0 && config.Channels[0] == "auto"; config.Advised {
		config.Channels = config.Channels[1:]
	}
	if !given("notch") {
		config.Signal.Notch = ""
	}
	var err error
	if config.Velocity, err = c.velocity.resolve(cmd, c.signal.spacing); err != nil {
		return nil, err
	}
	var warnings []string
	c.signal.file.warn = func(line string) { warnings = append(warnings, line) }
	file, err := c.signal.openFile(cmd, path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	r, err := report.FromFile(cmd.Context(), file, config)
	if err == nil {
		r.Warnings = append(warnings, r.Warnings...)
	}
	return r, err
}

func (c *reportCommand) replay(cmd *cobra.Command, path string, in io.Reader) (*report.Report, error) {
	reader, run, err := c.velocity.recorded(cmd, path, in, c.signal.spacing)
	if err != nil {
		return nil, err
	}
	r, err := report.FromRecording(cmd.Context(), reader, report.RecordingConfig{Run: run, Lane: c.lane.config(nil), From: c.signal.dsp.From, To: c.signal.dsp.To})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}
