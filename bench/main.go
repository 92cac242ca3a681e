//go:build unix

// Bench times `certverify check` beside HiGHS, beside gonum's simplex method and
// beside merely reading the file, and prints the tables of docs/performance.md.
// Run it with `make bench`.
package main

import (
	"cmp"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"certverify/protocol"
)

var (
	binary = flag.String("binary", "./certverify", "the program to time")
	python = flag.String("python", "python3", "a Python with numpy, scipy and msgpack, or empty to leave out the peers")
	folder = flag.String("dir", filepath.Join(os.TempDir(), "certverify-bench"), "where the protocols, 4 GB of them, are kept between runs")
	only   = flag.String("only", "", "the shapes to run, separated by commas")
	// These run as processes of their own: one must be stoppable, and a large parent would inflate its children's peak memory.
	simplexFile = flag.String("simplex", "", "only solve this file with gonum")
	writeOnly   = flag.Bool("write", false, "only write the protocols")
)

// gonum's method has no iteration limit, and needs a dense basis of n² numbers.
const (
	simplexLimit  = time.Minute
	simplexMaxDim = 1000
)

type timing struct {
	Seconds   float64 `json:"seconds"`
	Residual  float64 `json:"eps_cert"`
	megabytes float64
}

func main() {
	flag.Parse()
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	if *simplexFile != "" {
		return gonumPeer(*simplexFile)
	}
	chosen := slices.DeleteFunc(shapes, func(s shape) bool { return *only != "" && !slices.Contains(strings.Split(*only, ","), s.name) })
	if *writeOnly {
		return writeAll(chosen)
	}
	if _, _, err := execute(context.Background(), os.Args[0], "-write", "-dir", *folder, "-only", *only); err != nil {
		return err
	}
	fmt.Println("| shape | n | steps | read | box | ball | peak memory | HiGHS | speed-up | gonum | our residual | HiGHS's |")
	fmt.Println("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|")
	for _, s := range chosen {
		if err := race(s); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
	}
	return nil
}

func (s shape) file(kind protocol.Kind) string {
	return filepath.Join(*folder, fmt.Sprintf("%s-%s.msgpack", s.name, kind))
}

func writeAll(chosen []shape) error {
	err := os.MkdirAll(*folder, 0o777)
	for _, s := range chosen {
		err = cmp.Or(err, s.write(s.file(protocol.KindBox), protocol.Box(-radius, radius)), s.write(s.file(protocol.KindBall), protocol.Ball(radius)))
	}
	return err
}

func race(s shape) error {
	file := s.file(protocol.KindBox)
	read, readErr := median(*binary, "inspect", file)
	box, boxErr := median(*binary, "check", "--json", file)
	ball, ballErr := median(*binary, "check", "--json", s.file(protocol.KindBall))
	if err := cmp.Or(readErr, boxErr, ballErr); err != nil {
		return err
	}
	highs, speedUp, gonum, theirs := "", "", "", ""
	if s.raced && *python != "" {
		peer, err := peerTiming(context.Background(), *python, "bench/highs.py", file)
		if err != nil {
			return err
		}
		highs, theirs = duration(peer.Seconds), fmt.Sprintf("%.3e", peer.Residual)
		speedUp, gonum = fmt.Sprintf("%.0f×", peer.Seconds/max(box.Seconds, ball.Seconds)), simplexCell(s, file)
	}
	fmt.Printf("| %s | %d | %d | %s | %s | %s | %.0f MB | %s | %s | %s | %.3e | %s |\n", s.name, s.dim, s.steps,
		duration(read.Seconds), duration(box.Seconds), duration(ball.Seconds), max(box.megabytes, ball.megabytes), highs, speedUp, gonum, box.Residual, theirs)
	return nil
}

func simplexCell(s shape, file string) string {
	if s.dim > simplexMaxDim {
		return "too large"
	}
	ctx, cancel := context.WithTimeout(context.Background(), simplexLimit)
	defer cancel()
	switch peer, err := peerTiming(ctx, os.Args[0], "-simplex", file); {
	case ctx.Err() != nil:
		return "> " + duration(simplexLimit.Seconds())
	case err != nil:
		return "fails"
	default:
		return duration(peer.Seconds)
	}
}

func duration(seconds float64) string {
	if seconds < 1 {
		return fmt.Sprintf("%.3g ms", 1000*seconds)
	}
	return fmt.Sprintf("%.3g s", seconds)
}

// execute returns a whole process's time and peak memory, and its output.
func execute(ctx context.Context, name string, args ...string) (timing, []byte, error) {
	command, start := exec.CommandContext(ctx, name, args...), time.Now()
	command.Stderr = os.Stderr
	output, err := command.Output()
	if err != nil {
		return timing{}, nil, err
	}
	t := timing{Seconds: time.Since(start).Seconds(), megabytes: float64(command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1e6}
	if runtime.GOOS != "darwin" { // Elsewhere it is in KiB.
		t.megabytes *= 1024
	}
	return t, output, nil
}

func median(name string, args ...string) (timing, error) {
	runs := make([]timing, 7)
	for i := range runs {
		t, output, err := execute(context.Background(), name, args...)
		if runs[i] = t; err == nil && slices.Contains(args, "--json") {
			err = json.Unmarshal(output, &runs[i])
		}
		if err != nil {
			return t, err
		}
	}
	slices.SortFunc(runs, func(a, b timing) int { return cmp.Compare(a.Seconds, b.Seconds) })
	return runs[len(runs)/2], nil
}

// peerTiming returns what a peer reports of itself, which leaves out its start-up.
func peerTiming(ctx context.Context, name string, args ...string) (t timing, err error) {
	_, output, err := execute(ctx, name, args...)
	if err == nil {
		err = json.Unmarshal(output, &t)
	}
	return t, err
}
