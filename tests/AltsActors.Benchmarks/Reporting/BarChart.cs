using System.Xml.Linq;

namespace AltsActors.Benchmarks;

/// <summary>Panels of labelled horizontal bars, as SVG. Each panel has its own scale, from zero.</summary>
internal static class BarChart
{
    private const int PanelWidth = 430;
    private const int LabelWidth = 135;
    private const int BarWidth = 215;
    private const int RowHeight = 24;
    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";

    /// <summary>The first series is drawn in colour, the others in grey.</summary>
    public static void Save(string path, string[] series, IReadOnlyList<(string Title, double[] Values)> panels)
    {
        var panelHeight = ((series.Length + 1) * RowHeight) + 20;
        var (width, height) = (2 * PanelWidth, ((panels.Count + 1) / 2 * panelHeight) + 10);
        var chart = Element(
            "svg", ("viewBox", $"0 0 {width} {height}"), ("width", width), ("font-family", "sans-serif"), ("font-size", 13));
        chart.Add(Element("rect", ("width", width), ("height", height), ("fill", "white")));
        foreach (var (index, (title, values)) in panels.Index())
        {
            var (left, top) = ((index % 2 * PanelWidth) + 12, (index / 2 * panelHeight) + RowHeight);
            chart.Add(Text(title, left, top, "bold"));
            foreach (var (row, value) in values.Index())
            {
                var (y, length) = (top + ((row + 1) * RowHeight), (int)(BarWidth * value / values.Max()));
                chart.Add(
                    Text(series[row], left, y),
                    Element(
                        "rect",
                        ("x", left + LabelWidth),
                        ("y", y - 14),
                        ("width", length),
                        ("height", 18),
                        ("fill", row == 0 ? "#1f6feb" : "#afb8c1")),
                    Text(Report.Number(value), left + LabelWidth + length + 6, y));
            }
        }

        File.WriteAllText(path, chart + "\n");
    }

    private static XElement Text(string text, int x, int y, string weight = "normal")
    {
        var element = Element("text", ("x", x), ("y", y), ("font-weight", weight));
        element.Value = text;
        return element;
    }

    private static XElement Element(string name, params (string Name, object Value)[] attributes) =>
        new(Svg + name, attributes.Select(attribute => new XAttribute(attribute.Name, attribute.Value)));
}
