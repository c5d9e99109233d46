// Package testbrowser gives tests a tab of headless Chromium.
package testbrowser

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// Tab is a browser's one tab. Its methods fail the test.
type Tab struct {
	// Context is for chromedp's own functions.
	Context context.Context
	t       testing.TB
}

// Open starts Chromium, or skips the test where there is none. It can look up no name but localhost.
func Open(t testing.TB, options ...chromedp.ExecAllocatorOption) Tab {
	t.Helper()
	path, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("this test needs chromium")
	}
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, slices.Concat(chromedp.DefaultExecAllocatorOptions[:], []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(path), chromedp.NoSandbox, chromedp.WindowSize(1280, 900), chromedp.WSURLReadTimeout(2 * time.Minute),
		chromedp.Flag("no-proxy-server", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE localhost"),
	}, options)...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	t.Cleanup(func() { _ = chromedp.Cancel(ctx) }) // in order, so that nothing writes to its profile afterwards
	return Tab{ctx, t}
}

// Visit loads a page.
func (b Tab) Visit(url string) {
	b.t.Helper()
	if err := chromedp.Do(b.Context, chromedp.Navigate(url)); err != nil {
		b.t.Fatalf("%s: %v", url, err)
	}
}

// Eval returns the value of a JavaScript expression, as a string.
func (b Tab) Eval(expression string) string {
	b.t.Helper()
	text, err := b.try("String(" + expression + ")")
	if err != nil {
		b.t.Fatalf("%s: %v", expression, err)
	}
	return text
}

func (b Tab) try(expression string) (string, error) {
	return chromedp.Run(b.Context, chromedp.Evaluate[string](expression))
}

// Await waits until an expression is true. Until then it may throw, as it does while a page loads.
func (b Tab) Await(expression string) {
	b.t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(50 * time.Millisecond) {
		text, err := b.try("String(!!(" + expression + "))")
		if text == "true" {
			return
		}
		if time.Now().After(deadline) {
			b.t.Fatalf("never true: %s (%v)\n%s", expression, err, b.Eval("document.body.innerText"))
		}
	}
}

// Screenshot saves the page as NAME.png in the folder that HILBENCH_SCREENSHOTS names, if it is set.
func (b Tab) Screenshot(name string) {
	b.t.Helper()
	if dir := os.Getenv("HILBENCH_SCREENSHOTS"); dir != "" {
		picture, err := chromedp.Run(b.Context, chromedp.FullScreenshot(100))
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, name+".png"), picture, 0o644)
		}
		if err != nil {
			b.t.Fatal(err)
		}
	}
}
