FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /src
COPY . .
RUN dotnet publish evaluator/Trainer --configuration Release --output /app -p:Accelerator=cuda

# libtorch's packages carry CUDA itself. The node's container runtime adds the driver.
FROM mcr.microsoft.com/dotnet/aspnet:10.0-noble
ENV NVIDIA_DRIVER_CAPABILITIES=compute,utility
COPY --from=build /app /app
USER 1654:1654
ENTRYPOINT ["dotnet", "/app/EvalOperator.Trainer.dll"]
