using System.Net;
using EvalOperator.Contracts;
using EvalOperator.Hosting;
using Microsoft.AspNetCore.Http.Features;

namespace EvalOperator.Service.Http;

/// <summary>A large request body on disk, so that it is checked whole before the database is touched.</summary>
internal sealed class Upload : IDisposable
{
    private Upload(DataFolder data) => Folder = PrivateFile.CreateFolder(System.IO.Path.Combine(data.Root, "uploads", Guid.NewGuid().ToString("N")));

    /// <summary>Holds the body, and is deleted with it.</summary>
    public string Folder { get; }

    public string Path => System.IO.Path.Combine(Folder, "body");

    public static async Task<Upload> SaveAsync(HttpRequest request, DataFolder data)
    {
        request.HttpContext.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = Limits.MaxUploadBytes;
        var upload = new Upload(data);
        try
        {
            await using var file = File.Create(upload.Path);
            await request.Body.CopyToAsync(file, request.HttpContext.RequestAborted);
            return upload;
        }
        catch (Exception error)
        {
            upload.Dispose();
            if (error is BadHttpRequestException { StatusCode: StatusCodes.Status413PayloadTooLarge })
            {
                throw new EvaluatorException(HttpStatusCode.RequestEntityTooLarge, ApiError.BodyTooLarge, $"The file is over the limit of {Limits.MaxUploadBytes} bytes.");
            }

            throw;
        }
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}
