using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace SparkExporter.Series.Pushed;

/// <summary>
/// An append-only hash table from byte strings to structs, numbered in the order they came. Entries never move and hold no
/// references, so millions cost the collector nothing, and any thread may read while one thread adds.
/// </summary>
public sealed class ByteTable<T>
    where T : unmanaged
{
    private const int PageBits = 12;
    private const int PageSize = 1 << PageBits;
    private const int KeyBlockBytes = 256 * 1024;
    private const int LongestRun = 8 * 1024;
    private const int RunShare = 8;

    private volatile Entry[][] _pages = [];
    private volatile byte[][] _keyBlocks = [];

    // Open addressing. The bits of a slot that index this array hold an id + 1; the others hold the same bits of its hash.
    private volatile int[] _slots = new int[16];
    private volatile int _count;
    private int _keyBlockCount;
    private int _keyBlockUsed;

    public int Count => _count;

    /// <summary>With the room that is kept for groups to grow.</summary>
    public long KeyBytes { get; private set; }

    public ref T this[int id] => ref EntryAt(id).Value;

    public ReadOnlySpan<byte> KeyOf(int id)
    {
        ref Entry entry = ref EntryAt(id);
        return _keyBlocks[entry.KeyBlock].AsSpan(entry.KeyStart, entry.KeyLength);
    }

    /// <returns>The key's id, or -1.</returns>
    public int Find(HashedKey key)
    {
        int hash = key.Hash;
        int[] slots = _slots;
        int mask = slots.Length - 1;
        for (int i = hash & mask; ; i = (i + 1) & mask)
        {
            int slot = Volatile.Read(ref slots[i]);
            if (slot == 0)
                return -1;
            if (((slot ^ hash) & ~mask) == 0 && KeyOf((slot & mask) - 1).SequenceEqual(key.Bytes))
                return (slot & mask) - 1;
        }
    }

    /// <summary>Starts loading what <see cref="Find"/> reads first, which in a large table is seldom in the processor's cache.</summary>
    public void PrefetchSlot(HashedKey key)
    {
        int[] slots = _slots;
        Prefetch.Of(slots[key.Hash & (slots.Length - 1)], sizeof(int));
    }

    /// <summary>Adds a key that is not there yet. One thread at a time.</summary>
    public int Add(HashedKey key, in T value)
    {
        var alone = default(KeyGroup);
        return Add(key, value, ref alone);
    }

    /// <summary>The same, but puts the key beside the others of its group, so that reading a group walks memory in order.</summary>
    internal int Add(HashedKey hashed, in T value, ref KeyGroup group)
    {
        ReadOnlySpan<byte> key = hashed.Bytes;
        int id = _count;
        if (id % PageSize == 0)
            _pages = Append(_pages, id >> PageBits, new Entry[PageSize]);
        if (group.Bytes == 0 || key.Length > group.End - group.Next)
            Reserve(ref group, key.Length);

        key.CopyTo(_keyBlocks[group.Block].AsSpan(group.Next));
        EntryAt(id) = new() { Value = value, Hash = hashed.Hash, KeyBlock = group.Block, KeyStart = group.Next, KeyLength = key.Length };
        group.Next += key.Length;
        group.Bytes = Math.Min(group.Bytes + key.Length, LongestRun * RunShare);

        if (id >= _slots.Length / 4 * 3)
        {
            int[] larger = new int[_slots.Length * 2];
            for (int earlier = 0; earlier < id; earlier++)
                Place(larger, earlier);
            _slots = larger;
        }

        Place(_slots, id);
        _count = id + 1;
        return id;
    }

    internal void PrefetchEntry(int id) => Prefetch.Of(EntryAt(id), Unsafe.SizeOf<Entry>());

    /// <summary>Reads the entry, and so is best called a while after <see cref="PrefetchEntry"/>.</summary>
    internal void PrefetchKey(int id)
    {
        ReadOnlySpan<byte> key = KeyOf(id);
        Prefetch.Of(MemoryMarshal.GetReference(key), key.Length);
    }

    private static TItem[] Append<TItem>(TItem[] items, int index, TItem item)
    {
        if (index == items.Length)
            Array.Resize(ref items, Math.Max(4, index * 2));
        items[index] = item;
        return items;
    }

    private ref Entry EntryAt(int id) => ref _pages[id >> PageBits][id & (PageSize - 1)];

    /// <summary>Gives a group its next run of bytes, a small share of what it holds, so that little is left unused.</summary>
    private void Reserve(ref KeyGroup group, int least)
    {
        int length = Math.Max(least, group.Bytes / RunShare);
        if (_keyBlockCount == 0 || length > _keyBlocks[_keyBlockCount - 1].Length - _keyBlockUsed)
        {
            _keyBlocks = Append(_keyBlocks, _keyBlockCount++, GC.AllocateUninitializedArray<byte>(Math.Max(length, KeyBlockBytes)));
            _keyBlockUsed = 0;
        }

        (group.Block, group.Next, group.End) = (_keyBlockCount - 1, _keyBlockUsed, _keyBlockUsed + length);
        _keyBlockUsed += length;
        KeyBytes += length;
    }

    private void Place(int[] slots, int id)
    {
        int hash = EntryAt(id).Hash;
        int mask = slots.Length - 1;
        int i = hash & mask;
        while (slots[i] != 0)
            i = (i + 1) & mask;
        Volatile.Write(ref slots[i], (hash & ~mask) | (id + 1));
    }

    private struct Entry
    {
        public T Value;
        public int Hash;
        public int KeyBlock;
        public int KeyStart;
        public int KeyLength;
    }
}

/// <summary>Where a <see cref="ByteTable{T}"/> puts the next of some keys that are read together.</summary>
internal struct KeyGroup
{
    public int Block;
    public int Next;
    public int End;
    public int Bytes;
}
