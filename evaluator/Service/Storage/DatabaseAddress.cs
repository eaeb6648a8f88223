using System.Data.Common;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Data.Sqlite;
using Npgsql;

namespace EvalOperator.Service.Storage;

/// <summary>Reads a <c>postgres://</c> URI, an Npgsql connection string, <c>sqlite:PATH</c> or <c>Data Source=PATH</c>. Its errors never quote a value.</summary>
internal static class DatabaseAddress
{
    private const string Forms = "Use postgres://USER:PASSWORD@HOST:PORT/NAME, Host=…;Username=…;Password=…;Database=…, or sqlite:PATH.";

    // libpq's names for what Npgsql calls otherwise.
    private static readonly Dictionary<string, string> Keywords = new()
    {
        ["user"] = "Username",
        ["dbname"] = "Database",
        ["sslmode"] = "SSL Mode",
        ["sslrootcert"] = "Root Certificate",
        ["sslcert"] = "SSL Certificate",
        ["sslkey"] = "SSL Key",
        ["channel_binding"] = "Channel Binding",
        ["connect_timeout"] = "Timeout",
        ["application_name"] = "Application Name",
        ["target_session_attrs"] = "Target Session Attributes",
    };

    public static DbConnectionStringBuilder Parse(string address)
    {
        var text = address.Trim();
        try
        {
            if (text.StartsWith("sqlite:", StringComparison.OrdinalIgnoreCase))
            {
                return Sqlite(text["sqlite:".Length..]);
            }

            if (text.StartsWith("postgres://", StringComparison.OrdinalIgnoreCase) || text.StartsWith("postgresql://", StringComparison.OrdinalIgnoreCase))
            {
                return Postgres(FromUri(text));
            }

            return new DbConnectionStringBuilder { ConnectionString = text }.ContainsKey("Data Source")
                ? Sqlite(new SqliteConnectionStringBuilder(text).DataSource)
                : Postgres(new NpgsqlConnectionStringBuilder(text));
        }
        catch (Exception error) when (error is ArgumentException or FormatException or KeyNotFoundException or OverflowException)
        {
            throw new InvalidDataException($"The database address cannot be read, or has a setting that is not known. {Forms}");
        }
    }

    private static SqliteConnectionStringBuilder Sqlite(string path) => new() { DataSource = Path.GetFullPath(path), DefaultTimeout = 15 };

    private static NpgsqlConnectionStringBuilder Postgres(NpgsqlConnectionStringBuilder settings)
    {
        if (string.IsNullOrEmpty(settings.Host))
        {
            throw new InvalidDataException($"The database address names no host. {Forms}");
        }

        // Trying Kerberos first, the default, prints an error wherever its library is not installed.
        if (!settings.ShouldSerialize("GSS Encryption Mode"))
        {
            settings.GssEncryptionMode = GssEncryptionMode.Disable;
        }

        return settings;
    }

    private static NpgsqlConnectionStringBuilder FromUri(string text)
    {
        // Uri cannot hold the empty host of postgres://user@/name?host=/socket.
        var uri = new Uri(text.Replace("@/", "@localhost/", StringComparison.Ordinal).Replace(":///", "://localhost/", StringComparison.Ordinal));
        var login = uri.UserInfo.Split(':', 2).Select(Uri.UnescapeDataString).ToArray();
        var settings = new NpgsqlConnectionStringBuilder
        {
            Host = uri.IdnHost,
            Port = uri.Port > 0 ? uri.Port : NpgsqlConnection.DefaultPort,
            Username = login[0].Length > 0 ? login[0] : null,
            Password = login.ElementAtOrDefault(1),
            Database = uri.AbsolutePath.Length > 1 ? Uri.UnescapeDataString(uri.AbsolutePath[1..]) : null,
        };
        foreach (var (name, values) in QueryHelpers.ParseQuery(uri.Query))
        {
            settings[Keywords.GetValueOrDefault(name, name)] = name == "sslmode" ? values.ToString().Replace("-", "", StringComparison.Ordinal) : values.ToString();
        }

        return settings;
    }
}
