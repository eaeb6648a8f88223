using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using EvalOperator.Contracts.Text;

namespace EvalOperator.Sidecar.Protocols;

/// <summary>Changes the top-level fields of an object. All others keep their bytes, number formats and escapes included.</summary>
internal static class JsonEdit
{
    /// <param name="changes">Raw JSON by key; null removes the field. A key that the object lacks is added at its end.</param>
    public static byte[] Apply(JsonElement root, IReadOnlyDictionary<string, byte[]?> changes)
    {
        var source = JsonMarshal.GetRawUtf8Value(root);
        var result = new ArrayBufferWriter<byte>(source.Length + 1024);
        var left = changes.Where(change => change.Value is not null).ToDictionary();
        var (copied, any) = (1, false);
        result.Write("{"u8);
        foreach (var property in root.EnumerateObject())
        {
            var value = JsonMarshal.GetRawUtf8Value(property.Value);
            source.Overlaps(value, out var valueStart);

            // What leads up to the value: a comma unless it is the first, white space, the key and the colon.
            var lead = source[copied..valueStart];
            var hasComma = copied > 1;
            copied = valueStart + value.Length;
            var name = JsonText.ReadName(property);
            if (changes.TryGetValue(name, out var replacement) && replacement is null)
            {
                continue;
            }

            left.Remove(name);
            result.Write(hasComma && !any ? lead[(lead.IndexOf((byte)',') + 1)..] : lead);
            result.Write(replacement is null ? value : replacement);
            any = true;
        }

        foreach (var (name, value) in left)
        {
            result.Write(Encoding.UTF8.GetBytes($"{(any ? "," : "")}\"{JsonEncodedText.Encode(name)}\":"));
            result.Write(value);
            any = true;
        }

        result.Write(source[copied..]);
        return result.WrittenSpan.ToArray();
    }

    public static byte[] Raw(JsonElement element) => JsonMarshal.GetRawUtf8Value(element).ToArray();

    public static byte[] List(IEnumerable<byte[]> items) => [(byte)'[', .. items.SelectMany((item, i) => i == 0 ? item : [(byte)',', .. item]), (byte)']'];
}
