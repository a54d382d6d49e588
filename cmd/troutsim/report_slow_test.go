//go:build slow

package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/troutsim/troutsim/internal/present/catalog"
)

// inspector opens each report in a frame, and writes down what the browser made of it.
const inspector = `<!DOCTYPE html><link rel="icon" href="data:,"><body>%s<pre id="seen"></pre><script>
onload = () => {
  const seen = {};
  for (const frame of document.querySelectorAll("iframe")) {
    const d = frame.contentDocument, faults = [];
    if (d.querySelector("script, img, b, iframe")) faults.push("a user's text became an element");
    if (d.documentElement.scrollWidth > d.documentElement.clientWidth) faults.push("the page is too wide");
    for (const r of frame.contentWindow.performance.getEntriesByType("resource")) faults.push("it asked for " + r.name);
    for (const svg of d.querySelectorAll("svg")) {
      const box = svg.getBoundingClientRect();
      if (box.width < 600 || box.height < 50 || svg.querySelectorAll("path").length < 3) faults.push(svg.ariaLabel + " is not drawn");
      svg.style.fontFamily = "monospace"; // as wide a font as any reader may have
      const drawn = [];
      for (const text of svg.querySelectorAll("text")) {
        const b = text.getBoundingClientRect();
        const under = drawn.find(([, a]) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 5);
        if (under) faults.push(text.textContent + " overlaps " + under[0]);
        drawn.push([text.textContent, b]);
        if (b.width > 0 && (b.left < box.left - 1 || b.right > box.right + 1 || b.top < box.top - 1 || b.bottom > box.bottom + 1))
          faults.push(text.textContent + " is cut off");
      }
    }
    seen[frame.name] = {figures: d.querySelectorAll("svg").length, faults, answer: d.querySelector(".answer p").innerText};
  }
  document.getElementById("seen").textContent = JSON.stringify(seen);
};
</script>`

// chromium runs the browser with no network but this machine's own.
func chromium(t *testing.T, args ...string) (stdout, stderr string) {
	t.Helper()
	path, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("chromium is not on the PATH")
	}
	args = append(args, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--enable-logging=stderr", "--user-data-dir="+t.TempDir())
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	var out, log strings.Builder
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Stdout, cmd.Stderr = &out, &log
	if err := cmd.Run(); err != nil {
		t.Fatalf("chromium: %v\n%s", err, &log)
	}
	return out.String(), log.String()
}

// fitEveryModel saves a fit of each model of the catalog in dir, and checks which figures it has.
func fitEveryModel(t *testing.T, dir string) (names []string) {
	world := filepath.Join(dir, "brook")
	troutsim(t, "simulate", "west-brook", "--set", "time.years=5", "--set", "time.burn_in_years=1", "--out", world).expect(t, exitDone)
	fall := []string{world, "--where", "stream=WB", "--where", "season=fall"}
	adults := append(slices.Clone(fall), "--where", "stage=adult")
	marked, genes := filepath.Join(dir, "marked"), filepath.Join(dir, "genes")
	troutsim(t, "simulate", "textbook", "--set", "time.years=5", "--set", "network.sites=6", "--out", marked).expect(t, exitDone)
	troutsim(t, "simulate", "textbook-genes", "--out", genes).expect(t, exitDone)
	fits := map[string]struct {
		args    []string
		figures string
	}{
		"cjs":        {[]string{world, "--survival", "~ length_mm", "--detection", "~ stream", "--method", "bayes", "--draws", "200"}, "estimates curves predicted traces"},
		"depletion":  {fall, "estimates capture"},
		"growth":     {[]string{world}, "curves predicted"},
		"matrix":     {[]string{world}, "estimates curves"},
		"multistate": {[]string{world, "--survival", "~ state"}, "estimates curves"},
		"nmix":       {append(slices.Clone(fall), "--abundance", "~ stage * occasion"), "estimates curves predicted"},
		"open":       {[]string{"../../estimate/count/testdata/open-repeat-constant", "--passes", "repeat"}, "estimates predicted"},
		"saturation": {[]string{"../../estimate/saturation/testdata/saturation.csv"}, "curves predicted"},
		"staged":     {[]string{stagedSheet(t), "--detection", "~ stage"}, "curves predicted"},
		"trend":      {adults, "trend"},

		"closed":      {[]string{marked, "--passes", "removal"}, "estimates"},
		"integrated":  {[]string{marked, "--survival", "~ stage", "--abundance", "~ stage"}, "estimates curves"},
		"jolly-seber": {[]string{marked, "--survival", "~ stage", "--entry", "~ occasion"}, "estimates curves"},
		"robust":      {[]string{marked, "--passes", "removal", "--survival", "~ stage"}, "estimates curves"},

		"divergence": {[]string{"../../estimate/genes/testdata/temporal/samples.gen"}, "estimates"},
		"diversity":  {[]string{genes, "--where", "occasion=12"}, "estimates"},
		"kin":        {[]string{genes}, "estimates"},
		"ne":         {[]string{genes, "--time", "cohort"}, "estimates"},
		"tree":       {[]string{"../../estimate/genes/testdata/temporal/samples.gen"}, "tree"},
	}
	for _, model := range catalog.Names() {
		fit, ok := fits[model]
		if !ok {
			t.Errorf("the report of fit %s is not tested", model)
			continue
		}
		troutsim(t, slices.Concat([]string{"fit", model, "--out", filepath.Join(dir, model)}, fit.args)...).expect(t, exitDone)
		var figures []string
		for name := range strings.FieldsSeq(fit.figures) {
			figures = append(figures, "plots/"+name+".svg")
		}
		reportIn(t, filepath.Join(dir, model), figures...)
		names = append(names, model)
	}
	return append(names, "brook")
}

func TestReportsInChromium(t *testing.T) {
	dir := hostileReports(t)
	names := append(fitEveryModel(t, dir), "world", "fit", "study")
	frames := ""
	for _, name := range names {
		frames += fmt.Sprintf(`<iframe name="%s" src="%[1]s/report.html" width="900" height="600"></iframe>`, name)
	}
	var asked sync.Map
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/" {
			fmt.Fprintf(w, inspector, frames)
			return
		}
		asked.Store(r.URL.Path, true)
		http.FileServer(http.Dir(dir)).ServeHTTP(w, r)
	}))
	defer server.Close()

	dom, log := chromium(t, "--dump-dom", server.URL)
	var seen map[string]struct {
		Figures int
		Faults  []string
		Answer  string
	}
	found := regexp.MustCompile(`<pre id="seen">(.*)</pre>`).FindStringSubmatch(dom)
	if found == nil || json.Unmarshal([]byte(html.UnescapeString(found[1])), &seen) != nil {
		t.Fatalf("the reports were not inspected:\n%s\n%s", dom, log)
	}
	for _, name := range names {
		if s := seen[name]; s.Figures == 0 || s.Answer == "" || len(s.Faults) > 0 {
			t.Errorf("%s: %+v", name, s)
		}
	}
	// A request that the page's policy blocked, or a path that could not be drawn, is logged here.
	for line := range strings.Lines(log) {
		if strings.Contains(line, "CONSOLE") {
			t.Error(line)
		}
	}
	for path := range asked.Range {
		if !strings.HasSuffix(fmt.Sprint(path), "/report.html") {
			t.Errorf("a page asked for %s", path)
		}
	}
	for _, name := range []string{"brook", "cjs", "study"} {
		checkPrints(t, filepath.Join(dir, name))
	}
}

func checkPrints(t *testing.T, dir string) {
	t.Helper()
	path := filepath.Join(dir, "report.pdf")
	chromium(t, "--print-to-pdf="+path, "file://"+filepath.ToSlash(filepath.Join(dir, "report.html")))
	pdf, err := os.ReadFile(path)
	if pages := len(regexp.MustCompile(`/Type /Page\s`).FindAll(pdf, -1)); err != nil || !bytes.HasPrefix(pdf, []byte("%PDF")) || pages < 2 || pages > 8 {
		t.Errorf("%s printed on %d pages: %v", dir, pages, err)
	}
}
