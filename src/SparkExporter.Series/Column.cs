using System.Text;

namespace SparkExporter.Series;

/// <summary>The order in which series give way when a limit is reached: the last first.</summary>
public enum Priority
{
    /// <summary>Never shed.</summary>
    Essential,
    Normal,
    Detail,
}

/// <summary>
/// The part of a series that does not depend on whose it is: its family, a summary's <c>_count</c> suffix,
/// and labels such as <c>result="failed"</c> or <c>quantile="0.5"</c>.
/// </summary>
public sealed class Column : IEquatable<Column>
{
    private readonly int _hash;

    public Column(Family family, Priority priority = Priority.Normal)
        : this(family, priority, Encoding.UTF8.GetBytes(family.Name), LabelBlock.Empty)
    {
    }

    private Column(Family family, Priority priority, byte[] sampleName, LabelBlock labels)
    {
        Family = family;
        Priority = priority;
        Labels = labels;
        SampleName = sampleName;
        var hash = new HashCode();
        hash.AddBytes(sampleName);
        hash.Add(labels);
        _hash = hash.ToHashCode();
    }

    public Family Family { get; }

    public Priority Priority { get; }

    internal byte[] SampleName { get; }

    /// <summary>Written after the owner's labels.</summary>
    internal LabelBlock Labels { get; }

    public Column With(string name, string? value) => new(Family, Priority, SampleName, Labels.With(name, value));

    public Column With(Priority priority) => new(Family, priority, SampleName, Labels);

    /// <summary>The <c>_count</c> sample of a summary.</summary>
    public Column Count() => new(Family, Priority, Encoding.UTF8.GetBytes(Family.Name + "_count"), Labels);

    public bool Equals(Column? other) =>
        ReferenceEquals(this, other) || (other is not null && SampleName.AsSpan().SequenceEqual(other.SampleName) && Labels.Equals(other.Labels));

    public override bool Equals(object? obj) => Equals(obj as Column);

    public override int GetHashCode() => _hash;

    public override string ToString() => $"{Encoding.UTF8.GetString(SampleName)}{{{Labels}}}";
}
